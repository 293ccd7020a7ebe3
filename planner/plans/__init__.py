"""What is answered: a timetable as a page, charts, a comparison, spreadsheets and a PDF."""
