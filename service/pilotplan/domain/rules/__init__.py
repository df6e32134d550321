"""The planning model in plain arithmetic: the rule sets, the decisions, head counts, leave and cost.

Together with `pilotplan.projection`, which applies it to arrays, this is the one statement of the model that
everything but the audit shares.
"""
