"""Photos that are stored for a later job, so that a large collection can arrive in parts."""
