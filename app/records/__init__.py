"""What the lab keeps on record: the audit log, keys, jobs, fingerprints and cameras."""
