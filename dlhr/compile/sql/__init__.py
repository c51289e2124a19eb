"""From a compact rewriting, through mappings, to one SQL statement."""
