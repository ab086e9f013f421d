"""Benchmarks of the solver. docs/solver.md has the commands and the results."""
