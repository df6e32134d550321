"""Every kind of decision that a plan makes, declared once.

The formulation, restaffing, costing, plan changes, terminal, page and workbook all read these lists.
docs/extending.md shows how to add one.
"""

from collections.abc import Iterator, Sequence
from math import inf

from pilotplan.domain.rules.declarations import Course, Decision, Duty, Obligation, Price, Training, free
from pilotplan.domain.scenario import Scenario


def _hiring(scenario: Scenario) -> Iterator[Course]:
    for index, position in enumerate(scenario.positions):
        yield Course(
            key=(HIRES.name, position.id),
            target=index,
            months=position.hire_months or 0,
            fee=lambda costs: costs.hire,
            pay=(lambda costs: costs.trainee_pay) if scenario.rules.pays_in_training else free,
            line_load=position.hire_line_load,
            most=inf if position.max_hires is None else position.max_hires,
            smallest=position.min_hire_class,
            uses=position.hire_uses,
            offered=position.hire_months is not None,
            pass_rate=position.hire_pass_rate,
        )


HIRES = Training(
    name="hires",
    title="Hires",
    noun="hires",
    description="Hires who start training.",
    cost_kind="hires",
    summary="hire {amount} pilot{s}",
    action="Hire",
    courses=_hiring,
)


def _fixed(amount: float) -> Price:
    return lambda costs: amount


def _transitions(scenario: Scenario) -> Iterator[Course]:
    place = scenario.position_indices()
    for route in scenario.transitions:
        yield Course(
            key=(TRANSITIONS.name, *route.key),
            source=place[route.source],
            target=place[route.target],
            months=route.months,
            fee=_fixed(route.cost),
            pay=(lambda costs: costs.month) if scenario.rules.pays_in_training else free,
            line_load=route.line_load,
            smallest=route.min_class,
            uses=route.uses,
            pass_rate=route.pass_rate,
        )


TRANSITIONS = Training(
    name="transition",
    title="Transition",
    noun="transitions",
    description="Pilots who start a transition course.",
    cost_kind="transitions",
    summary="start {amount} transition{s}",
    courses=_transitions,
)


def _placements(scenario: Scenario) -> Iterator[Course]:
    place = scenario.position_indices()
    for pool in dict.fromkeys((each.seat, each.academy) for each in scenario.graduates if not each.position):
        for name in scenario.graduate_positions(*pool):
            yield Course(key=(GRADUATES.name, name, pool[1]), target=place[name], pool=pool)


GRADUATES = Training(
    name="graduates",
    title="Graduates",
    noun="graduates",
    description="Academy graduates placed.",
    cost_kind=None,
    summary="place {amount} graduate{s}",
    action="Place graduates",
    courses=_placements,
)


def _furloughs(scenario: Scenario) -> Iterator[Course]:
    for index, position in enumerate(scenario.positions):
        yield Course(
            key=(FURLOUGHS.name, position.id),
            target=index,
            months=position.furlough_months,
            fee=lambda costs: costs.furlough,
            most=position.max_furloughs,
            offered=position.max_furloughs > 0,
            furloughs=1,
        )


FURLOUGHS = Training(
    name="furloughs",
    title="Furloughs",
    noun="furloughs",
    description="Pilots who get notice of furlough.",
    cost_kind="furloughs",
    summary="furlough {amount} pilot{s}",
    action="Give notice of furlough",
    courses=_furloughs,
)


def _recalls(scenario: Scenario) -> Iterator[Course]:
    on_notice = {notice.position for notice in scenario.furlough_notices}
    for index, position in enumerate(scenario.positions):
        has_anyone = bool(position.furloughed or position.max_furloughs or position.id in on_notice)
        yield Course(
            key=(RECALLS.name, position.id),
            target=index,
            months=position.recall_months or 0,
            fee=lambda costs: costs.recall,
            pay=lambda costs: costs.month,
            offered=position.recall_months is not None and has_anyone,
            furloughs=-1,
        )


RECALLS = Training(
    name="recalls",
    title="Recalls",
    noun="recalls",
    description="Furloughed pilots who start to requalify.",
    cost_kind="recalls",
    summary="recall {amount} pilot{s}",
    action="Recall",
    courses=_recalls,
)

LEAVE = Obligation(
    name="leave",
    title="Leave",
    noun="leave",
    description="Pilot-months of annual leave.",
    cost_kind="leave",
    summary="grant {amount} pilot-month{s} of leave",
    price=lambda costs: costs.leave,
    earned=lambda scenario, position, month: scenario.policy.leave.rate(month),
    balance="leave_owed",
    season=lambda scenario, month: scenario.policy.leave.is_summer(month),
    floor_share=lambda scenario: scenario.policy.leave.monthly_floor,
    is_fixed=lambda scenario: not scenario.rules.leave_follows_head_count,
    follows_fte=True,
    can_be_whole=True,
)

RIGHT_SEAT = Duty(
    name="right_seat",
    title="Right seat",
    noun="right-seat flying",
    description="Captains flying as first officers.",
    cost_kind="right_seat",
    action="Fly right seat",
    price=lambda costs: costs.right_seat,
    cover=-1,
    lends_to_first_officers=True,
    most=lambda position: position.max_right_seat,
    can_be_whole=True,
)

UNPAID_LEAVE = Duty(
    name="unpaid_leave",
    title="Unpaid leave",
    noun="unpaid leave",
    description="Pilot-months of unpaid leave.",
    cost_kind="pay",
    summary="grant {amount} pilot-month{s} of unpaid leave",
    price=lambda costs: costs.unpaid_leave - costs.month,
    cover=-1,
    saves_pay=True,
    most_share=lambda position: position.unpaid_leave_share,
)

OVERTIME = Duty(
    name="overtime",
    title="Overtime",
    noun="overtime",
    description="Pilot-months of flying done as overtime.",
    cost_kind="overtime",
    summary="fly {amount} pilot-month{s} of overtime",
    action="Fly overtime",
    price=lambda costs: costs.overtime or 0,
    cover=1,
    most_share=lambda position: position.overtime_share,
    year_share=lambda position: position.overtime_year_share,
    year_balance=lambda position: position.overtime_balance,
)

TRAININGS = (HIRES, TRANSITIONS, GRADUATES, FURLOUGHS, RECALLS)
DUTIES = (LEAVE, RIGHT_SEAT, UNPAID_LEAVE, OVERTIME)

DECISIONS: dict[str, Decision] = {each.name: each for each in (*TRAININGS, *DUTIES)}
ROW_DECISIONS = tuple(each for each in DECISIONS.values() if each is not TRANSITIONS)
"""Those that are a field of a plan's rows. Transitions join two positions, so a plan lists them apart."""
OBLIGATIONS = tuple(each for each in DUTIES if isinstance(each, Obligation))
OPTIONAL_DUTIES = tuple(each for each in DUTIES if each not in OBLIGATIONS)
"""Those that a plan uses only where they pay."""
LOCAL_DUTIES = tuple(each for each in OPTIONAL_DUTIES if each is not RIGHT_SEAT)
"""The optional duties that affect no position but their own."""


def courses_of(scenario: Scenario) -> list[Course]:
    """In a fixed order: decision by decision, and within each in the scenario's order."""
    return [course for training in TRAININGS for course in training.courses(scenario)]


def check_duties(duties: Sequence[Duty]) -> None:
    """Restaffing, the manual rule and the simulation have steps of their own for two duties alone."""
    for duty in duties:
        if [each.name for each in (*TRAININGS, *duties)].count(duty.name) > 1:
            duty.refuse("another decision has the same name")
        if duty.lends_to_first_officers and duty is not RIGHT_SEAT:
            duty.refuse("only the right seat can lend pilots")
        if duty.can_be_whole and duty not in (LEAVE, RIGHT_SEAT):
            duty.refuse("only leave and the right seat can be granted in whole pilots")
        if isinstance(duty, Obligation) and duty is not LEAVE and (duty.floor_share or duty.is_fixed):
            duty.refuse("only leave can have a floor, or be fixed for the year")
    if LEAVE.window:
        LEAVE.refuse("leave is spread over its whole season, so it can have no window")


check_duties(DUTIES)
