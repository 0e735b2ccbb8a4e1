"""The lab bench's table: a row for each experiment, a column for each variable and the result."""
