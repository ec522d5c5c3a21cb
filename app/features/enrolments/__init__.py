"""Making a fingerprint from reference photos, or importing one."""
