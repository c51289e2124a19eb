"""R2RML."""
