"""What the utility asks and tells: scenarios, runs and their results."""
