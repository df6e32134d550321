"""The child processes in which solvers run, so that one can crash or be stopped."""
