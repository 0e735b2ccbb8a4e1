"""Simulation models whose expected outputs are known exactly."""
