"""The pages of a pipe simulation."""
