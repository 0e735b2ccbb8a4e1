"""The player: Python sends a trace's columns, and JavaScript draws and plays them."""
