"""Fingerprints: enrolled from reference photos or imported, and never changed after."""
