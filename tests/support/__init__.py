"""Real, throwaway services for tests, acceptance runs and benchmarks."""
