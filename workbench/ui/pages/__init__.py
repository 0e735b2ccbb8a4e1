"""Holds the pages of the app. Each is a package, and none imports another."""
