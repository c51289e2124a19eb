"""A knowledge base as something else: a program, facts for the encodings, or a model."""
