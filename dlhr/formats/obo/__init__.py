"""The OBO flat file format, read as the OWL ontology that it stands for."""
