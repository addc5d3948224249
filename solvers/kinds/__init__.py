"""One folder per kind of problem."""
