"""Descriptions of runs, and measures of how they went."""
