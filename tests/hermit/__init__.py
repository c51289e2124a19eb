"""Holds dlhr's answers against those of the reasoner HermiT, on random ontologies."""
