"""The application: replanning and a planner's commands. The desk and a worker are its two adapters."""
