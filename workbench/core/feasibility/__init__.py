"""Finds, samples and repairs the designs that satisfy the constraints on x."""
