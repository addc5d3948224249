"""The one simulator: a route's schedule under breaks, rests, lateness, rides and time of day.

Every schedule that it gives keeps all of those rules, up to the time warp that it reports. It tries
the departures and the pauses that tend to matter, so a cheaper schedule may exist.
"""
