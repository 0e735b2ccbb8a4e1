"""Experiments with selection procedures on designs whose true means are known."""
