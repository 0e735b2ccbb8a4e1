"""Things to optimize: test surfaces with noise, simulation models, and users' functions."""
