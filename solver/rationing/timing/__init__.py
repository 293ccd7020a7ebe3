"""From shifts to the clock: when each valve is really open, and what residents then get."""
