"""Everything that another expert needs to check a report, in one ZIP file."""
