"""From pixels to noise: the residual, and the cleaning of a fingerprint."""
