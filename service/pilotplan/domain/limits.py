"""How much one airline may bring. Each limit is several times what the largest airlines need."""

MAX_POSITIONS = 512
MAX_MONTHS = 120
MAX_TRANSITIONS = 4_096
MAX_ENTRIES = 100_000
MAX_ROSTER = 200_000
MAX_FACTS = 500_000
MAX_NAME_LENGTH = 100
MAX_PILOTS = 200_000
MAX_AIRCRAFT = 10_000
MAX_AIRCRAFT_CHANGES = 20_000
MAX_BLOCK_HOURS = 20_000_000
MAX_MONEY = 1e12
MAX_COURSE_MONTHS = 60
MAX_LOOK_AHEAD = 36
FIRST_YEAR = 1950
LAST_YEAR = 2149

# A fact is remembered this long after its month closes, so that a repeat is still recognised.
RETENTION_MONTHS = 120
# A close this far past both the first open month and its own time is taken for a typing mistake.
FAR_CLOSE_MONTHS = 6
