"""How much a file may hold. The largest roster that a scenario allows fits with room to spare."""

MIB = 1024 * 1024

MAX_FILE_BYTES = 128 * MIB
MAX_YAML_BYTES = 32 * MIB
MAX_DEPTH = 32
MAX_VALUES = 4_000_000
MAX_JSON_LINES = 1_000_000
MAX_ALIASED_VALUES = 1_000_000
MAX_FAULTS = 5_000

MAX_SHEETS = 100
MAX_CELLS = 2_000_000
MAX_COLUMNS = 16_384
MAX_TITLE_ROWS = 50
MAX_CELL_LENGTH = 32_767
MAX_UNPACKED_BYTES = 192 * MIB
MAX_WORKBOOK_PARTS = 2_000

# An SSIM file is read as a stream. The largest airlines fly about two million legs in a year.
MAX_SCHEDULE_RECORDS = 10_000_000
MAX_SCHEDULE_SECTIONS = 2_000
MAX_LEG_KINDS = 10_000
# Real sheets compress to between a fifth and a thirtieth of their size, so far more is refused.
MAX_PACKING = 100
