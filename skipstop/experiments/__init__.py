"""Many runs: comparisons, capacity, sweeps and searches."""
