"""Scripts for those who work on Tandeo."""
