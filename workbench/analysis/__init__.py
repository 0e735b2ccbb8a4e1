"""Computes statistics from the trace of a finished run."""
