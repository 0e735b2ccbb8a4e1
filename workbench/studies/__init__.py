"""Studies make many seeded runs: comparisons of methods, tuning, and repeated selections."""
