"""The solvers. These modules run only inside a solver process."""
