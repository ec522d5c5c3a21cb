"""A collection of photos, sorted by the sensor that took them."""
