"""Fitting a rota to its pipes."""
