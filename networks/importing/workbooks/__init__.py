"""The child process that opens workbooks. calamine gives the values; the other modules add what it does not tell."""
