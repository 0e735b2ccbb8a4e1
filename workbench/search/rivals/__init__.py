"""The methods that Golden Region search is compared with, a file for each."""
