"""A small rule language, and the compilers from TBoxes and queries into it."""
