"""Benchmarks against published values and other solvers. Run `python -m benchmarks --help`."""

import solvers  # noqa: F401 - before numpy, so that runs use as many threads as the service's do
