"""The front door for Python programs. `workbench` exports its public names."""
