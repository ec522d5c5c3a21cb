"""What the service does: a package for each kind of job, then cases and reports."""
