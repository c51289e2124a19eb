"""The databases that mappings can read. Each driver is imported only when it is chosen."""
