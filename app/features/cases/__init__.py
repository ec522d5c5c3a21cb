"""Cases: the jobs that share a case reference."""
