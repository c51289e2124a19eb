"""OWL's syntaxes, and its mapping to RDF."""
