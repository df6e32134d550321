"""Plans whose transitions, furloughs and recalls go to named pilots in the order of their seniority."""
