"""The engineers' studies, a folder for each."""
