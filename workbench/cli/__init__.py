"""Implements the `golden-region` command, with one module for each subcommand."""

from workbench.cli.app import main

__all__ = ["main"]
