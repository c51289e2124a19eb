"""SPARQL queries and results."""
