"""One photo against one camera."""
