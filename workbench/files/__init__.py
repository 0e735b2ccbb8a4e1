"""Reads and writes users' files: runs, checkpoints, scenarios and tables."""
