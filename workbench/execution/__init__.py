"""Runs work outside the calling thread: in worker processes, on a cluster, or as a program."""
