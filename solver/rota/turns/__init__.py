"""The turns that a valve may be given, and what each would mean for its zone."""
