"""The life of a run, the same for every kind."""
