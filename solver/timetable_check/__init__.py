"""A valve timetable simulated on a pipe network."""
