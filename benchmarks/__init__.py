"""Benchmarks against published values and other solvers. Run `python -m benchmarks --help`."""
