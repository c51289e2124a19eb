"""Mappings at work: bound to their tables, and then copied or queried in place."""
