"""Made-up schedules, written as SSIM or as a sheet, and a second parser that goes through them day by day."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random

OFFSETS = (-600, -300, -210, 0, 60, 120, 345, 540, 780)
TYPES = ("320", "32N", "333")
PADDING = "0" * 200


@dataclass(frozen=True)
class Leg:
    """Its days and its departure are on the clock of the file, whether that is local or UTC."""

    first: date | None = date(2027, 1, 1)
    last: date | None = date(2027, 3, 31)
    days: str = "1234567"
    departs: int = 600
    minutes: int = 120
    type: str = "320"
    offsets: tuple[int, int] = (0, 0)
    rate: str = ""
    service: str = "J"
    owner: str = ""
    crew: str = ""
    disclosure: str = ""

    def arrives(self, mode):
        """In minutes from the midnight before its departure."""
        return self.departs + self.minutes + (self.offsets[1] - self.offsets[0] if mode == "L" else 0)


def record(fields):
    """`fields` are by their first column, counted from 1."""
    line = ""
    for column, text in sorted(fields.items()):
        line = line.ljust(column - 1) + text
    return line.ljust(194)


def _day(day):
    return f"{day:%d%b%y}".upper() if day else "00XXX00"


def clock(minutes, separator=""):
    return f"{minutes % 1440 // 60:02}{separator}{minutes % 60:02}"


def offset(minutes, separator=""):
    return ("-" if minutes < 0 else "+") + clock(abs(minutes), separator)


def leg_record(leg, mode, carrier="XX", number=1):
    arrives = leg.arrives(mode)
    return record(
        {
            1: f"3 {carrier:3}{number % 9999 + 1:04}0101{leg.service}{_day(leg.first)}{_day(leg.last)}",
            29: "".join(day if day in leg.days else " " for day in "1234567") + leg.rate,
            # A passenger's times differ from the aircraft's, which are the ones that count.
            37: f"AAA{clock(leg.departs - 10)}{clock(leg.departs)}{offset(leg.offsets[0])}",
            55: f"BBB{clock(arrives)}{clock(arrives + 15)}{offset(leg.offsets[1])}",
            73: leg.type,
            129: f"{leg.owner:3}{leg.crew:3}",
            149: leg.disclosure,
            193: "0" + ("A" if arrives < 0 else str(arrives // 1440)),
        }
    )


def section(
    legs: Iterable[Leg],
    mode: str = "U",
    first: date | None = date(2027, 1, 1),
    last: date | None = date(2027, 3, 31),
    carrier: str = "XX",
) -> Iterator[str]:
    """A carrier's record, its legs and its trailer, without their serial numbers."""
    yield record({1: f"2{mode}{carrier}", 15: f"{_day(first)}{_day(last)}01OCT26Made up"})
    for number, leg in enumerate(legs):
        yield leg_record(leg, mode, carrier, number)
        if number % 20 == 19:
            yield record({1: f"4 {carrier:3}{number % 9999 + 1:04}0101J", 29: "AB010AAABBBYY 1234"})
    yield record({1: f"5 {carrier}", 194: "E"})


def ssim_lines(*sections: Iterable[str]) -> Iterator[str]:
    yield record({1: "1AIRLINE STANDARD SCHEDULE DATA SET", 192: "001"}) + "000001"
    serial = 1
    for records in sections:
        yield from [PADDING] * 4
        for line in records:
            if line[0] == "5":
                line = f"{line[:187]}{serial:06}{line[193]}"
            serial = serial + 1 if serial < 999_999 else 2
            yield f"{line}{serial:06}"
    yield from [PADDING] * 3


def ssim_text(legs, **more):
    return "\n".join(ssim_lines(section(legs, **more))) + "\n"


def sheet_text(legs, mode):
    zone = "local" if mode == "L" else "UTC"
    lines = [
        f"Flight,From,To,Valid from,Valid to,Days,Frequency rate,STD {zone},STA {zone},"
        "Dep offset,Arr offset,Equipment,Service type,Operated by"
    ]
    for number, leg in enumerate(legs, 1):
        days = "".join(day if day in leg.days else "." for day in "1234567")
        crew = leg.crew or leg.owner or ("YY" if leg.disclosure else "")
        times = f"{clock(leg.departs, ':')},{clock(leg.arrives(mode), ':')}"
        lines.append(
            f"XX{number},AAA,BBB,{leg.first},{leg.last or ''},{days},{leg.rate},{times},"
            f"{offset(leg.offsets[0], ':')},{offset(leg.offsets[1], ':')},{leg.type},{leg.service},{crew}"
        )
    return "\n".join(lines) + "\n"


def random_legs(seed: int, count: int, first: date = date(2027, 1, 1), days: int = 365) -> Iterator[Leg]:
    """Every kind of leg. One in five is not the airline's own flying."""
    random = Random(seed)
    whose = [{}] * 18 + [{"crew": "XX", "owner": "YY"}, {"owner": "XX"}]
    whose += [{"crew": "YY"}, {"owner": "YY", "disclosure": "S"}, {"disclosure": "L"}]
    whose += [{"type": "BUS"}, {"service": "U"}]
    for _ in range(count):
        start, end = sorted(random.randrange(days) for _ in range(2))
        fields = {
            "first": first + timedelta(start),
            "last": first + timedelta(end) if random.random() < 0.9 else None,
            "days": "".join(random.sample("1234567", random.randint(1, 7))),
            "departs": random.randrange(1440),
            "minutes": random.randint(30, 1000),
            "type": random.choice(TYPES),
            "offsets": (random.choice(OFFSETS), random.choice(OFFSETS)),
            "rate": "2" if random.random() < 0.2 else "",
        }
        yield Leg(**fields | random.choice(whose))


def flights_day_by_day(text):
    """How many flights each (type, month, block time) has. It shares nothing with pilotplan's parser."""

    def day_of(written, otherwise):
        return otherwise if written == "00XXX00" else datetime.strptime(f"{written}Z", "%d%b%y%z")

    def at(day, time, variation, zone):
        moment = datetime.strptime(f"{day:%F}{time}{zone}", "%Y-%m-%d%H%M%z")
        return moment + timedelta(days=-1 if variation == "A" else int(variation))

    flights = Counter()
    for line in text.splitlines():
        if line[0] == "2":
            is_local, carrier = line[1] == "L", line[2:5]
            valid = day_of(line[14:21], None), day_of(line[21:28], None)
        if line[0] != "3" or line[72:75] == "BUS" or line[13] == "U" or line[148] != " ":
            continue
        if line[131:134] not in ("   ", carrier):
            continue
        day, last = day_of(line[14:21], valid[0]), day_of(line[21:28], valid[1])
        departs = at(day, line[43:47], line[192], line[47:52] if is_local else "Z")
        arrives = at(day, line[57:61], line[193], line[65:70] if is_local else "Z")
        weeks_flown = None
        while day <= last:
            if weeks_flown is not None and day.isoweekday() == 1:
                weeks_flown += 1
            if str(day.isoweekday()) in line[28:35]:
                weeks_flown = weeks_flown or 0
                if line[35] != "2" or weeks_flown % 2 == 0:
                    flights[line[72:75], f"{day:%Y-%m}", arrives - departs] += 1
            day += timedelta(days=1)
    return flights
