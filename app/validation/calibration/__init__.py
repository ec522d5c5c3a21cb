"""Remake the thresholds from trials against wrong cameras."""
