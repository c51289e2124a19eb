"""One place for each command, with its result type."""
