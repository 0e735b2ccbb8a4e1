"""Sampling strategies. A method is one file and one line of the registry."""
