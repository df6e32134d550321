"""Ways of planning, scored against the demand that really came."""

from collections.abc import Iterator, Sequence

from pilotplan.domain.wording import counted, money, number, percent, signed, whole
from pilotplan.studies.results import Backtest, Run, change
from pilotplan.web.blocks import Block, Chart, Line, Notes, Section, Series, SeriesStyle, Table
from pilotplan.web.sections.comparison import MEASURES, colour, measures, position_chart, position_table


def backtest_sections(backtest: Backtest) -> Iterator[Section]:
    runs = backtest.runs
    blocks: list[Block] = [_scores(runs), _periods(runs), _left_behind(runs)]
    if backtest.notes:
        blocks.append(Notes("Notes", backtest.notes))
    yield Section("Scores", "Scores", blocks, "\n".join(_verdict(run, runs[0]) for run in runs[1:]))
    yield Section("Months", "Month by month", _monthly_charts(runs))
    plans = [(run.title, run.summary) for run in runs]
    charts = [position_chart(MEASURES[field], field, plans) for field in ("average_pilots", "shortage")]
    table = position_table(runs[-1].title, ("Manual", runs[0].summary), ("Optimiser", runs[-1].summary))
    yield Section("Positions", "By position", [*charts, table])


def _verdict(run: Run, manual: Run) -> str:
    return (
        f"{run.title}: cost {signed(percent(change(run.summary.cost, manual.summary.cost), 2))} against the "
        f"manual rule, and {counted(run.lost_crews, 'crew-month')} of flying lost "
        f"against {number(manual.lost_crews)}."
    )


def _scores(runs: Sequence[Run]) -> Table:
    manual = runs[0].summary

    def line(run: Run) -> Line:
        own = run.summary
        shares = (change(own.cost, manual.cost), change(own.totals.pilot_months, manual.totals.pilot_months))
        cost, pilot_months = ("" if own is manual else signed(percent(share, 2)) for share in shares)
        used = whole(own.totals.pilot_months)
        return Line([run.title, money(own.cost), cost, used, pilot_months, *measures(own.totals)])

    columns = ["Cost", "Against manual", "Pilot-months", "Against manual", *MEASURES.values()]
    return Table("What was carried out", ["Planner"], columns, [line(run) for run in runs])


def _periods(runs: Sequence[Run]) -> Table:
    lines = []
    for periods in zip(*(run.periods for run in runs), strict=True):
        manual = periods[0]
        for run, own in zip(runs, periods, strict=True):
            shares = (change(own.cost, manual.cost), change(own.full_cost, manual.full_cost))
            against = ["" if own is manual else signed(percent(share, 2)) for share in shares]
            months = f"{own.first_month} to {own.last_month}"
            lines.append(Line([months, run.title, money(own.cost), *against, number(own.lost_crews)]))
    columns = ["Cost", "Against manual", "With what it left", "Crew-months of flying lost"]
    note = (
        "A planner could look cheap by leaving the airline badly placed. What it left is valued by the cost "
        "of the best plan from there."
    )
    return Table("By period", ["Months", "Planner"], columns, lines, note=note)


def _left_behind(runs: Sequence[Run]) -> Table:
    fields = ("closing_pilots", "closing_trainees", "closing_furloughed", "closing_leave_owed")
    lines = [Line([run.title, *(number(getattr(run, field)) for field in fields)]) for run in runs]
    columns = ["Pilots", "On a course", "On furlough", "Pilot-months of leave owed"]
    return Table("What was left at the end", ["Planner"], columns, lines)


def _monthly_charts(runs: Sequence[Run]) -> list[Chart]:
    months = [score.month for score in runs[0].months]

    def by_run(field: str, style: SeriesStyle = "line") -> list[Series]:
        return [
            Series(run.title, [getattr(score, field) for score in run.months], style, colour(index))
            for index, run in enumerate(runs)
        ]

    demand = Series("Demand that came", [score.demand for score in runs[0].months], "dashed", "ink")
    return [
        Chart("Head count against demand", months, [demand, *by_run("pilots")], "Pilots"),
        Chart("Flying lost", months, by_run("lost_crews", "bar"), "Crews", half=True),
        Chart("Cost", months, by_run("cost"), half=True),
        Chart("Hires starting training", months, by_run("hires", "bar"), "Pilots", half=True),
        Chart("Transitions starting", months, by_run("transitions", "bar"), "Pilots", half=True),
    ]
