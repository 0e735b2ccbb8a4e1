"""Users' problems, defined by a formula, a Python function, a command or a SimOpt name."""
