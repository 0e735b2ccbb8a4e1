"""Holds what the pages share: the page frame, controls, links, plots and `compat`."""
