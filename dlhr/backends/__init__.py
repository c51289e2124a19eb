"""Certain answers and consistency, with what is and is not proved about them."""
