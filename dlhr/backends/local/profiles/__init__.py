"""What query families read off a model: the labels that occur, and the profiles of objects."""
