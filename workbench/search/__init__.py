"""The search methods. Each is a subclass of `Search` and one line of the registry."""
