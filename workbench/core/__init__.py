"""The run loop and what it stands on: space, ledger, streams, trace, options, protocols."""
