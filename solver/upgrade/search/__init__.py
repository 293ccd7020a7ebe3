"""The search for designs. What it finds is simulated afresh before it is shown."""
