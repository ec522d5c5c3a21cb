"""Jobs. The database row is the truth; the broker is only a doorbell."""
