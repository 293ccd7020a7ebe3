"""The rota's pages: from a list of zones to a chosen rota, adjusted and set beside today's timetable."""
