"""Immutable terms, axioms and queries, and what follows from a TBox alone. No I/O."""
