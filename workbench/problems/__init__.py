"""Things to optimize: test surfaces with noise, and users' functions."""
