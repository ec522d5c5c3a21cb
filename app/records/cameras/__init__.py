"""The cameras that a lab holds."""
