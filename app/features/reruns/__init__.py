"""A stored photo, examined again with other options or another camera."""
