"""The timetable that the town runs today, typed in and set beside the proposal."""
