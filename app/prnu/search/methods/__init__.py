"""One module for each way of scoring a query against a fingerprint."""
