"""R2RML, and Ontop's mapping language."""
