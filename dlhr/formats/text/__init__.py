"""The `.dlhr` syntax, and queries as rules."""
