"""The manual inside the app: the pages of docs/, which need no internet."""
