"""One photo against another, with no camera."""
