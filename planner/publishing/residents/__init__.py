"""What residents read on a screen. It comes only from published zones, never from a network or a run."""
