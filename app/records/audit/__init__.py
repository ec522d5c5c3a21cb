"""The chain of custody: who did what."""
