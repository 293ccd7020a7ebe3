"""The pages of the leakage study."""
