"""SPARQL above the conjunctive query: its algebra and its expressions."""
