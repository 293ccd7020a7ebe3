"""The pages of the equalising study."""
