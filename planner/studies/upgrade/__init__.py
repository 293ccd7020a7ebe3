"""The pages of the upgrade study."""
