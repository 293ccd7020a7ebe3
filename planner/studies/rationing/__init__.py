"""Scenarios and results of the rationing study."""
