"""The HTTP API, the command line, file formats and the planner page."""
