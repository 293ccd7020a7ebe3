"""The pages of a timetable checked against the pipes."""
