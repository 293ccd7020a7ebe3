"""Read the files that users bring. Nothing here needs Django or saves anything."""
