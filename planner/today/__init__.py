"""What happens to a published timetable: readings, turns done, breakages, changes, and the account of it all."""
