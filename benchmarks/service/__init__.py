"""Measures a real `routebound serve` on generated problems: `python -m benchmarks.service`."""
