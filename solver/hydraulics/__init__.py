"""Pipe networks: EPANET files, the engine, and what its results mean. Units are m, mm, m³/h and hours."""
