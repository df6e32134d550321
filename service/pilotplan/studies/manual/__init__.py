"""The manual rule: the plan that a competent planner would make with a spreadsheet."""
