"""Maps from a query's pixels to a sensor's, and their scores."""
