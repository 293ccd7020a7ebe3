"""The network editor: its working copy, what is wrong with it, and merging it with a newer version."""
