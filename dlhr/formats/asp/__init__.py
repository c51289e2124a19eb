"""clingo's language."""
