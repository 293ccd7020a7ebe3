"""Valve timetables for a town that is short of water."""
