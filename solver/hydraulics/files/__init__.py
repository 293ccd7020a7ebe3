"""Read and rewrite EPANET input files. Nothing here needs the engine."""
