"""Every module here lists its benchmarks as `SUITES`."""
