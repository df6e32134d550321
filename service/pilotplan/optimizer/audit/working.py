"""The rules of a working airline: a year's overtime, furloughs and recalls, and time in seat."""

from collections.abc import Iterator
from itertools import groupby

from pilotplan.domain.errors import Breach
from pilotplan.optimizer.audit.findings import ROUNDING, TOLERANCE, figure, row_breach
from pilotplan.optimizer.audit.ledger import Ledger


def overtime_year(ledger: Ledger) -> Iterator[Breach]:
    """A calendar year's overtime <= its share of the pilot-months. The first year has a balance too."""
    for account in ledger.accounts.values():
        position, balance = account.position, account.position.overtime_balance
        for _, run in groupby(account.rows, key=lambda row: row.month[:4]):
            rows = list(run)
            flown, pilot_months = sum(row.overtime for row in rows), sum(row.pilots for row in rows)
            if balance < 0:
                # A debt shrinks and grows with the position, and takes the whole of an empty one's allowance.
                balance *= pilot_months / max(1e-12, position.pilots * len(rows))
            most = max(0.0, position.overtime_year_share * pilot_months + balance)
            if flown - most > TOLERANCE + 2 * len(rows) * ROUNDING:
                message = (
                    f"overtime up to {rows[-1].month} is {figure(flown)}, and the most is {figure(most)}"
                )
                yield row_breach("overtime_year", rows[0], flown - most, message)
            balance = 0


def furloughs_and_recalls(ledger: Ledger) -> Iterator[Breach]:
    """Each is allowed, and takes effect within the months planned."""
    end = ledger.months_in_view()
    for position, row in ledger.rows():
        if row.furloughs > position.max_furloughs:
            message = f"{row.furloughs} get notice of furlough, and the most is {position.max_furloughs}"
            yield row_breach("max_furloughs", row, row.furloughs - position.max_furloughs, message)
        if row.recalls and position.recall_months is None:
            yield row_breach(
                "course", row, row.recalls, "the position has no recall_months, so nobody returns"
            )
        for count, months in (
            (row.furloughs, position.furlough_months),
            (row.recalls, position.recall_months),
        ):
            if count and ledger.index(row.month) + (months or 0) >= end:
                message = "the furlough or recall would take effect after the last month planned"
                yield row_breach("course", row, count, message)


def furloughed(ledger: Ledger) -> Iterator[Breach]:
    """furloughed = last month's + furloughs taking effect - recalls. While there are any, nobody is hired."""
    for account in ledger.accounts.values():
        waiting = float(account.position.furloughed)
        for row, added in zip(account.rows, account.going_on_furlough, strict=True):
            waiting += added - row.recalls
            if waiting < 0 and row.recalls:
                yield row_breach(
                    "furloughed", row, waiting, f"{figure(-waiting)} are recalled who are not on furlough"
                )
            elif row.furloughed != waiting:
                message = f"furloughed is given as {row.furloughed}, but is {figure(waiting)}"
                yield row_breach("furloughed", row, row.furloughed - waiting, message)
            if row.hires and waiting > 0 and account.position.recall_months is not None:
                message = f"{row.hires} hires start while {figure(waiting)} pilots are on furlough"
                yield row_breach("recall_first", row, row.hires, message)


def time_in_seat(ledger: Ledger) -> Iterator[Breach]:
    """The transitions that have left so far <= the pilots who have served the seat lock so far."""
    lock = ledger.scenario.policy.awards.seat_lock_months
    if not lock or ledger.has_paper_rules or ledger.is_older:
        return
    for account in ledger.accounts.values():
        left = arrived = 0.0
        for month, row in enumerate(account.rows):
            left += account.moving_out[month]
            if month >= lock:
                arrived += account.arriving[month - lock] + account.rows[month - lock].graduates
            locked = sum(pilots for free, pilots in account.position.seat_locked.items() if free > row.month)
            served = max(0.0, account.position.pilots - locked) + arrived
            if account.moving_out[month] and left - served > TOLERANCE:
                message = f"{figure(left)} have moved on, and {figure(served)} have served the seat lock"
                yield row_breach("time_in_seat", row, left - served, message)
