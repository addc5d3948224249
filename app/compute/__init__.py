"""Whatever the API computes for a request runs here: in another process, capped and killable."""
