"""Everything that differs between the two values of a scenario's `model`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    allows_shortage: bool
    """If not, demand that cannot be covered leaves no plan."""
    expects_attrition: bool
    """If not, only the listed departures leave."""
    pays_in_training: bool
    """If not, a course costs its fee alone."""
    whole_pilots_only: bool
    """Whether leave and right-seat flying are granted in whole pilots."""
    capacity_by_source: bool
    """Whether `training_starts` holds for each position that pilots leave, and not for the airline."""
    has_working_rules: bool
    """Whether there are standby, absence, overtime, pass rates, furloughs and a seat lock with no roster."""
    leave_follows_head_count: bool
    """Whether pilots earn leave month by month.

    If not, the opening pilots are owed one year's leave however long the horizon is, and all summer months
    form one season, as do all winter months.
    """


RULE_SETS = {
    "operational": RuleSet(
        allows_shortage=True,
        expects_attrition=True,
        pays_in_training=True,
        whole_pilots_only=False,
        capacity_by_source=False,
        has_working_rules=True,
        leave_follows_head_count=True,
    ),
    # The rules of the paper that the model extends. docs/model.md says why the default departs from them.
    "published": RuleSet(
        allows_shortage=False,
        expects_attrition=False,
        pays_in_training=False,
        whole_pilots_only=True,
        capacity_by_source=True,
        has_working_rules=False,
        leave_follows_head_count=False,
    ),
}
