"""Says what to run: a `Plan` is how to search, and a `Scenario` adds the problem."""
