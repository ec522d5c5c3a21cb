"""Archives and documents in, the files that they hold out. A kind is told from the bytes."""
