"""A grouping's work, in steps that any worker can take and that survive any worker's death."""
