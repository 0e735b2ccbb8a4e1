"""Selection procedures on designs whose truth is known: one contest recorded, or many counted."""
