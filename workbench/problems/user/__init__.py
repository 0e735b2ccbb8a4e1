"""Users' own problems: a formula, a function, a program, or one of SimOpt's."""
