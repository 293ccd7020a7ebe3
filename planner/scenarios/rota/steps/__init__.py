"""The three steps from a list of zones, or from an EPANET model, to a first rota."""
