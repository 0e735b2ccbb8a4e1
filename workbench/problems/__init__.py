"""The problems to optimize: noisy test surfaces, simulation models and users' problems."""
