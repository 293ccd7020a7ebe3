"""What the utility has: its networks."""
