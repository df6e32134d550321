"""Names for columns and rows that a person can read, and that every solver's file reader accepts."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.model.formulation import Formulation

# CBC reads names of up to 100 characters, and a transition's name holds three labels.
LONGEST_LABEL = 22
# What the running count of each rule is called.
_STOCKS = {"furloughed": "on_furlough", "time_in_seat": "unlocked"}


def plain(text: str) -> str:
    """In ASCII letters and digits, with _ for all else. Accents are dropped."""
    letters = (char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.sub("[^A-Za-z0-9]", "_", "".join(letters))


def distinct(names: Iterable[str]) -> list[str]:
    """A name that is taken gets _2, _3 and so on."""
    taken: dict[str, None] = {}
    counts: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in taken:
            counts[name] = counts.get(name, 1) + 1
            unique = f"{name}_{counts[name]}"
        taken[unique] = None
    return list(taken)


class ModelNames:
    """Each is a decision or a rule, then its subjects and month: `hires(A320_FO,2027_03)`."""

    def __init__(self, model: Formulation) -> None:
        self._model = model
        scenario = model.inputs.scenario
        ids = dict.fromkeys(
            each.id
            for listed in (scenario.positions, scenario.transitions, scenario.academies, scenario.resources)
            for each in listed
            if each.id
        )
        self.labels = dict(zip(ids, distinct(plain(id)[:LONGEST_LABEL] for id in ids), strict=True))
        """How each id of the scenario is written."""
        self._positions = [self.labels[position.id] for position in scenario.positions]
        self._months = [plain(month) for month in model.inputs.months]

    def columns(self) -> dict[int, str]:
        """By column number. The columns of a reserve have no name."""
        model = self._model
        names: dict[int, str] = {}
        for course, columns in zip(model.inputs.courses.all, model.starts.tolist(), strict=True):
            decision, *subjects = course.key
            labels = [self.labels[each] for each in subjects if each]
            names.update(zip(columns, self._by_month(str(decision), labels), strict=True))
        duties = {duty.name: columns for duty, columns in model.duties.items()}
        for figure, by_position in {"pilots": model.pilots, **duties, "shortage": model.shortage}.items():
            for position, columns in zip(self._positions, by_position.tolist(), strict=True):
                names.update(zip(columns, self._by_month(figure, [position]), strict=True))
        for rule, stock in model.stocks.items():
            for index, columns in zip(stock.positions.tolist(), stock.columns.tolist(), strict=True):
                names.update(
                    zip(columns, self._by_month(_STOCKS[rule], [self._positions[index]]), strict=True)
                )
        crews = [
            (self._positions[seat], self._months[month]) for seat, month in np.argwhere(model.leads_crew)
        ]
        for band, columns in enumerate(model.lost_crews.tolist(), 1):
            name = "lost_crews" if len(model.lost_crews) == 1 else f"lost_crews_{band}"
            names.update(zip(columns, (f"{name}({seat},{month})" for seat, month in crews), strict=True))
        return names

    def rows(self) -> list[str]:
        """In the order of the rows. A season's row has its first month."""
        names = []
        for rule in self._model.rule_rows:
            subject = self.labels.get(rule.subject) or plain(rule.subject)[: 2 * LONGEST_LABEL].strip("_")
            for position, month in zip(rule.positions.tolist(), rule.months.tolist(), strict=True):
                parts = (
                    subject,
                    "" if position == AIRLINE else self._positions[position],
                    self._months[month],
                )
                names.append(f"{rule.rule}({','.join(filter(None, parts))})")
        return distinct(names)

    def _by_month(self, name: str, subjects: list[str]) -> Iterator[str]:
        return (f"{name}({','.join((*subjects, month))})" for month in self._months)
