"""One photo against many cameras."""
