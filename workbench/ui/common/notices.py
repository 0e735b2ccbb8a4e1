"""The headings that every page puts over a list of faults."""

LEFT_OUT = "These parts of the link were left out:"
NOT_MADE = "That change was not made:"
