"""The tuned Golden Region search. docs/tuned.md explains it."""
