"""The rules that every scenario has, under both rule sets."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from pilotplan.domain.base import Seat
from pilotplan.domain.errors import Breach, quoted
from pilotplan.domain.months import calendar_month
from pilotplan.domain.plan import Row
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from pilotplan.optimizer.audit.findings import ROUNDING, TOLERANCE, breach, figure, row_breach
from pilotplan.optimizer.audit.ledger import Account, Ledger

# Graduates of one month, seat and academy (None: of no named academy).
Cohort = tuple[str, Seat, str | None]


def courses_exist(ledger: Ledger) -> Iterator[Breach]:
    """Hires need direct entry, and a course ends inside the horizon and its look-ahead."""
    end = ledger.months_in_view()
    for course in ledger.courses:
        if course.route is None and course.position.hire_months is None:
            message = "the position has no direct entry, so it cannot hire"
        elif course.arrival >= end:
            message = f"{course} would end after the last month planned"
        else:
            continue
        yield breach("course", course.position.id, ledger.months[course.start], course.count, message)


def max_hires(ledger: Ledger) -> Iterator[Breach]:
    """hires <= max_hires."""
    for position, row in ledger.rows():
        if position.max_hires is not None and row.hires > position.max_hires:
            message = f"{row.hires} hires start, and the most is {position.max_hires}"
            yield row_breach("max_hires", row, row.hires - position.max_hires, message)


def balance(ledger: Ledger) -> Iterator[Breach]:
    """pilots = last month's - attrition - departures - moves starting - furloughs + everybody arriving."""
    for account in ledger.accounts.values():
        for month, row in enumerate(account.rows):
            lost = account.attrition[month] + account.departing[month] + account.moving_out[month]
            lost += account.going_on_furlough[month]
            pilots = account.pilots_before(month) + account.arriving[month] + row.graduates - lost
            if abs(row.pilots - pilots) > TOLERANCE:
                message = f"there are {figure(row.pilots)} pilots, but the movements leave {figure(pilots)}"
                yield row_breach("balance", row, row.pilots - pilots, message)


def cover(ledger: Ledger) -> Iterator[Breach]:
    """pilots flying + shortage >= demand + training load, and `surplus` is the difference."""
    for account in ledger.accounts.values():
        for row, spare in zip(account.rows, _spare_pilots(ledger, account), strict=True):
            if ledger.has_paper_rules and row.shortage > TOLERANCE:
                yield row_breach("cover", row, row.shortage, "the published rules allow no shortage")
            elif spare < -TOLERANCE:
                message = f"{figure(-spare)} pilots are missing beyond the shortage shown"
                yield row_breach("cover", row, spare, message)
            elif abs(row.surplus - spare) > TOLERANCE:
                message = f"surplus is given as {figure(row.surplus)}, but is {figure(spare)}"
                yield row_breach("surplus", row, row.surplus - spare, message)


def _spare_pilots(ledger: Ledger, account: Account) -> Iterator[float]:
    captains = ledger.other_seat(account.position) if account.position.seat == "first_officer" else None
    for month, row in enumerate(account.rows):
        flying = row.pilots - account.absent[month]
        for duty in AUDITED_DUTIES:
            if not duty.goes_to_first_officers or account.position.seat == "captain":
                flying += duty.cover * getattr(row, duty.field)
            elif captains:
                flying += getattr(captains.rows[month], duty.field)
        yield flying + row.shortage - row.demand - account.training_load[month]


def bodies(ledger: Ledger) -> Iterator[Breach]:
    """The duties that take pilots away (leave, unpaid leave, right seat) <= pilots."""
    fields = attrgetter(*(duty.field for duty in AUDITED_DUTIES if duty.cover < 0))
    for row in ledger.plan.rows:
        away = sum(fields(row))
        if away - row.pilots > TOLERANCE:
            message = f"{figure(away)} are on leave or in the right seat, of {figure(row.pilots)} pilots"
            yield row_breach("bodies", row, away - row.pilots, message)


def leave_floor(ledger: Ledger) -> Iterator[Breach]:
    """leave >= monthly_floor x pilots; under `published`, x opening pilots."""
    share = ledger.scenario.policy.leave.monthly_floor
    for position, row in ledger.rows():
        floor = share * (position.pilots if ledger.has_paper_rules else row.pilots)
        if floor - row.leave > TOLERANCE:
            message = f"leave is {figure(row.leave)}, below the floor of {figure(floor)}"
            yield row_breach("leave_floor", row, floor - row.leave, message)


def leave_by_season(ledger: Ledger) -> Iterator[Breach]:
    """A season's leave >= what is earned in it."""
    seasons = _pooled_seasons if ledger.has_paper_rules else _season_runs
    for account in ledger.accounts.values():
        for rows, due, rate in seasons(ledger, account):
            taken = sum(row.leave for row in rows)
            if due - taken > TOLERANCE + len(rows) * (1 + rate) * ROUNDING:
                message = f"leave up to {rows[-1].month} is {figure(taken)} of the {figure(due)} due"
                yield row_breach("leave_by_season", rows[0], due - taken, message)


def _season_runs(ledger: Ledger, account: Account) -> Iterator[tuple[list[Row], float, float]]:
    """(rows, leave due, leave earned by a pilot-month) of each unbroken run of one season's months."""
    policy = ledger.scenario.policy.leave
    owed = account.position.leave_owed
    summer = set(policy.summer)
    for is_summer, run in groupby(account.rows, key=lambda row: calendar_month(row.month) in summer):
        rows = list(run)
        share, length = (
            (policy.summer_share, len(summer)) if is_summer else (1 - policy.summer_share, 12 - len(summer))
        )
        rate = policy.months_per_year * share / length
        earning = sum(row.pilots - account.not_worked[ledger.index(row.month)] for row in rows)
        yield rows, rate * earning + owed, rate
        owed = 0


def _pooled_seasons(ledger: Ledger, account: Account) -> Iterator[tuple[list[Row], float, float]]:
    """As `_season_runs`, for the published rules: all months of a season together, by opening pilots."""
    policy = ledger.scenario.policy.leave
    for is_summer, share in ((True, policy.summer_share), (False, 1 - policy.summer_share)):
        if rows := [row for row in account.rows if (calendar_month(row.month) in policy.summer) == is_summer]:
            yield rows, share * policy.months_per_year * account.position.pilots, 0


def graduates(ledger: Ledger) -> Iterator[Breach]:
    """Every graduate is placed, and in a position that is open to them."""
    unplaced: defaultdict[Cohort, float] = defaultdict(float)
    for each in ledger.scenario.graduates:
        if each.position is None and 0 <= ledger.index(each.month) < len(ledger.months):
            unplaced[each.month, each.seat, each.academy] += each.count
    academies = {academy.id: academy.positions for academy in ledger.scenario.academies}
    for (position, month, academy), count in _placed(ledger).items():
        taker = ledger.accounts[position].position
        unplaced[month, taker.seat, academy] -= count
        is_listed = academy not in academies or position in academies[str(academy)]
        if count < 0:
            yield breach("graduates", position, month, count, "the placements exceed the row's graduates")
        elif count and not (taker.takes_graduates and is_listed):
            yield breach("graduates", position, month, count, f"it takes no graduates{_of(academy)}")
    for (month, seat, academy), left in unplaced.items():
        if abs(left) > TOLERANCE:
            fault = "are not placed" if left > 0 else "are placed who do not exist"
            message = f"{figure(abs(left))} {seat} graduates{_of(academy)} {fault}"
            yield breach("graduates", None, month, left, message)


def _placed(ledger: Ledger) -> Counter[tuple[str, str, str | None]]:
    placed: Counter[tuple[str, str, str | None]] = Counter(
        {(row.position, row.month, None): row.graduates for row in ledger.plan.rows if row.graduates}
    )
    for each in ledger.plan.placements:
        placed[each.position, each.month, each.academy] += each.count
        placed[each.position, each.month, None] -= each.count
    return placed


def _of(academy: str | None) -> str:
    return "" if academy is None else f" of {quoted(academy)}"


def training_capacity(ledger: Ledger) -> Iterator[Breach]:
    """Transition courses starting in a month <= training_starts; under `published`, for each source."""
    most = ledger.scenario.policy.training_starts
    starts: defaultdict[tuple[str | None, str], float] = defaultdict(float)
    for move in ledger.plan.transitions:
        if ledger.routes[move.key].months:
            starts[move.source if ledger.has_paper_rules else None, move.month] += move.count
    for (source, month), count in starts.items():
        if count > most:
            message = f"{figure(count)} transitions start, and the most is {most}"
            yield breach("training_capacity", source, month, count - most, message)
