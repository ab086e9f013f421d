"""Benchmarks of the solver. docs/reference/solver.md has the commands and the results."""
