"""How numbers, dates, sentences and tables reach a reader, in that reader's language. Both apps use it."""
