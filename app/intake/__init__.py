"""From a request's bytes to something fit to store. No HTTP, so it can run in another process."""
