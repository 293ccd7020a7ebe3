"""Workbooks, opened in a child process. calamine gives the values; other modules add what it does not tell."""
