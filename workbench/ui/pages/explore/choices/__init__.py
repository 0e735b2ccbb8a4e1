"""The four main choices of Explore, each a small picture that is also its control."""
