"""Finding the map that scores best. ``hypotheses`` lists everything that is tried."""
