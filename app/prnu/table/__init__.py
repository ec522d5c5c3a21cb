"""The ring table, and the searches that run on it."""
