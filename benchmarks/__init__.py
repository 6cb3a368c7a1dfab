"""Benchmarks and fault drills, on a throwaway stack on loopback."""
