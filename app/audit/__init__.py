"""The chain of custody: who did what, and proof that the record is whole."""
