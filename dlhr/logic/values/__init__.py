"""Data ranges as sets of values, and what follows for a value that lies in some of them."""
