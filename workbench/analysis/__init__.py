"""Figures that are computed from the trace of a run."""
