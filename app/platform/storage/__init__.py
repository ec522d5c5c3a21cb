"""Uploaded files, kept under their SHA-256."""
