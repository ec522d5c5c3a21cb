"""Photos against each other, and one photo against a whole library."""
