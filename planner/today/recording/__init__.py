"""Readings, turns done and breakages, as operators record them."""
