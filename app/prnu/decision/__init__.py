"""From a score to a verdict: thresholds, guards and cautions."""
