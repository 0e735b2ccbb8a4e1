"""The runs that pages play. They are made in other processes, and shared between visitors."""
