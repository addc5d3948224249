"""The planner page, and the same drawing as one HTML file."""

from pathlib import Path

WEB = Path(__file__).parent
STATIC = WEB / "static"
