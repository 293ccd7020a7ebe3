"""A pipe network simulated as its file describes it, pressure-driven."""
