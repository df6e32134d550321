"""Experiments on one scenario: demand scaled, training length varied, and the manual rule."""

from collections.abc import Callable, Iterator, Sequence

from pilotplan.domain.wording import counted, money, number, percent, signed
from pilotplan.studies.results import ManualComparison, Study, Trial, change
from pilotplan.web.blocks import Block, Cell, Chart, Colour, Line, Notes, Section, Series, Table
from pilotplan.web.sections.comparison import MEASURES, measures, position_chart, position_table

MOST_BREACHES = 3
_CHARTS: dict[str, Sequence[tuple[str, Colour]]] = {
    "Average pilots": [("average_pilots", "blue")],
    "Hires and transitions": [("hires", "teal"), ("transitions", "amber")],
    "Pilot-months short": [("shortage", "red")],
}


def study_sections(study: Study) -> Iterator[Section]:
    if study.manual:
        yield _manual(study.manual)
    if study.demand:
        opening = "and the opening head count are" if study.scales_pilots else "is"
        lead = f"Every month's demand {opening} scaled, and the airline is planned afresh."
        blocks = _trials(study.demand, "Demand", lambda factor: f"{number(factor * 100)}%")
        yield Section("Demand", "If demand were higher or lower", blocks, lead)
    if study.hire_months:
        lead = "Every position that hires is given this training length, and the airline is planned afresh."
        blocks = _trials(study.hire_months, "Training", lambda months: counted(months, "month"))
        yield Section("Training length", "If hires took more or less time to train", blocks, lead)
    if study.notes:
        yield Section("Notes", "Notes", [Notes("", study.notes)])


def _trials(trials: Sequence[Trial], setting: str, name: Callable[[float], str]) -> list[Block]:
    names = [name(trial.value) for trial in trials]
    totals = [trial.summary and trial.summary.totals for trial in trials]
    blocks: list[Block] = []
    for title, drawn in _CHARTS.items():
        series = [
            Series(
                MEASURES[field], [getattr(each, field) if each else None for each in totals], "bar", colour
            )
            for field, colour in drawn
        ]
        blocks.append(Chart(title, names, series, half=True))
    costs = [trial.summary.cost if trial.summary else None for trial in trials]
    blocks.append(Chart("Cost", names, [Series("Cost", costs, "bar", "violet")], half=True))
    lines = [_trial_line(label, trial) for label, trial in zip(names, trials, strict=True)]
    note = "The gap is the most that a better plan could save."
    return [*blocks, Table("Results", [setting], [*MEASURES.values(), "Cost", "Gap"], lines, note=note)]


def _trial_line(label: str, trial: Trial) -> Line:
    if trial.summary is None:
        reasons = [str(breach) for breach in trial.breaches[:MOST_BREACHES]]
        return Line(
            [Cell(f"{label}: no plan keeps the rules", "bad", more=reasons), *[""] * (len(MEASURES) + 2)]
        )
    return Line(
        [label, *measures(trial.summary.totals), money(trial.summary.cost), percent(trial.search_gap or 0, 3)]
    )


def _manual(comparison: ManualComparison) -> Section:
    label, title = "Manual rule", "The plan against a manual rule"
    manual, optimiser = comparison.manual, comparison.optimiser
    if manual is None:
        notes = Notes("Rules that it breaks", [str(breach) for breach in comparison.breaches], "warn")
        return Section(label, title, [notes], "The manual rule finds no plan that keeps the rules.")
    pilots = change(optimiser.totals.average_pilots, manual.totals.average_pilots)
    lead = (
        f"The optimiser's plan costs {money(optimiser.cost)} against the manual rule's {money(manual.cost)} "
        f"({signed(percent(change(optimiser.cost, manual.cost), 2))}). Its average head count differs by "
        f"{signed(percent(pilots, 2))}, and it is short by "
        f"{counted(optimiser.totals.shortage, 'pilot-month')} against {number(manual.totals.shortage)}."
    )
    plans = [("Manual", manual), ("Optimiser", optimiser)]
    charts = [position_chart(MEASURES[field], field, plans) for field in ("average_pilots", "shortage")]
    return Section(label, title, [*charts, position_table("By position", *plans)], lead)
