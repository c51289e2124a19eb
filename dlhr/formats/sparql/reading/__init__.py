"""Reads SPARQL 1.1 by recursive descent. Each reader builds on the one before it:
`scanner`, `term_reader`, `triple_reader`, `expression_reader`, `group_reader`, `query_reader`."""
