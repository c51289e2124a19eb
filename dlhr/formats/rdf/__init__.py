"""RDF's syntaxes."""
