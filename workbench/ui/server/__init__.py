"""Serves the pages, and does their slow work off the event loop."""
