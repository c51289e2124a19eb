"""The explorer and the SPARQL endpoint. They use the public API only."""
