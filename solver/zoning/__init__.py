"""A town's zones, reservoirs and valves, proposed from its pipes."""
