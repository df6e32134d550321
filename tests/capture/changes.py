"""A made-up table of pilots' notices, and seeded changes to it."""

import random

POSITIONS = ("A-FO", "A-CA")
# Some take three bytes as a decimal, which Base64 does not pad.
EMPLOYEES = [*range(4_001, 4_031), *range(100_001, 100_031)]
MARKER = 9_999
TABLE = f"""
create table notices (
    id serial primary key,
    emp_no numeric(10, 0) not null unique,
    pos text not null,
    last_day timestamp not null,
    state text not null default 'OPEN',
    valid_until date not null default 'infinity',
    share numeric default 0.25
);
alter table notices replica identity full;
insert into notices (emp_no, pos, last_day) values ({MARKER}, 'A-FO', '2027-01-15');
"""
# A pilot is gone from the month that holds the day after their last.
LEAVERS = """
select emp_no, pos, to_char(last_day + interval '1 day', 'YYYY-MM') from notices where state = 'OPEN'
"""


class Changes:
    """Gives SQL. It keeps track of who has a row, so that every statement is allowed."""

    def __init__(self, seed: int) -> None:
        self._chance = random.Random(seed)
        self._listed: list[int] = []
        self._markers = 0

    def first_rows(self) -> str:
        return "".join(self.insert() for _ in range(15))

    def round(self, transactions: int) -> str:
        """Each kind of change comes at least once. The last moves the marker, so the books must change."""
        kinds = [self.insert, self.move, self.cancel_or_reopen, self.renumber, self.rekey, self.delete]
        kinds += [self.insert, self.hand_over_number, self.reload, self.insert_and_delete]
        steps = [*kinds, *self._chance.choices(kinds, k=2 * transactions)]
        self._chance.shuffle(steps)
        script = ["begin;"]
        for step in steps:
            script.append(step() if len(self._listed) > 3 else self.insert())
            if self._chance.random() < 0.5:
                script.append("commit; begin;")
        self._markers += 1
        day = f"2027-{self._markers % 11 + 1:02}-15"
        return "\n".join([*script, f"commit; update notices set last_day = '{day}' where emp_no = {MARKER};"])

    def insert(self) -> str:
        if len(self._listed) >= len(EMPLOYEES) - 1:
            return self.delete()
        self._listed.append(number := self._unlisted())
        values = f"{number}, '{self._chance.choice(POSITIONS)}', '{self._last_day()}'"
        return f"insert into notices (emp_no, pos, last_day) values ({values});"

    def move(self) -> str:
        return self._update(f"last_day = '{self._last_day()}', pos = '{self._chance.choice(POSITIONS)}'")

    def cancel_or_reopen(self) -> str:
        return self._update("state = case state when 'OPEN' then 'CANCELLED' else 'OPEN' end")

    def rekey(self) -> str:
        return self._update("id = nextval('notices_id_seq')")

    def renumber(self) -> str:
        return self._renumbered(self._chance.choice(self._listed), self._unlisted())

    def hand_over_number(self) -> str:
        """One row takes the employee number that another has just given up."""
        first, second = self._chance.sample(self._listed, 2)
        return self._renumbered(first, self._unlisted()) + self._renumbered(second, first)

    def delete(self) -> str:
        return self._deleted(self._chance.choice(self._listed))

    def insert_and_delete(self) -> str:
        return self.insert() + self._deleted(self._listed[-1])

    def reload(self) -> str:
        """As a nightly job does it. The rows get new keys, and so mostly other partitions."""
        return f"""
            create temporary table copy as select * from notices where emp_no <> {MARKER};
            delete from notices where emp_no <> {MARKER};
            insert into notices (emp_no, pos, last_day, state) select emp_no, pos, last_day, state from copy;
            drop table copy;"""

    def _renumbered(self, old: int, new: int) -> str:
        self._listed[self._listed.index(old)] = new
        return f"update notices set emp_no = {new} where emp_no = {old};"

    def _deleted(self, number: int) -> str:
        self._listed.remove(number)
        return f"delete from notices where emp_no = {number};"

    def _update(self, assignments: str) -> str:
        return f"update notices set {assignments} where emp_no = {self._chance.choice(self._listed)};"

    def _unlisted(self) -> int:
        return self._chance.choice([each for each in EMPLOYEES if each not in self._listed])

    def _last_day(self) -> str:
        """At midnight on a month's last day, a slip of one zone would move the pilot by a month."""
        day = self._chance.choice(["01-31", "04-30", "06-15", "09-30", "11-29"])
        return f"2027-{day} {self._chance.choice(['00:00', '23:59:59'])}"
