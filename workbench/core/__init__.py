"""The run loop and its parts: the space, ledger, streams, trace, options and interfaces."""
