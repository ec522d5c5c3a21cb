"""What every route shares: its dependencies, its errors and its description."""
