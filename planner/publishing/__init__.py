"""Published plans: versions, printouts, and the pages and calendars of residents."""
