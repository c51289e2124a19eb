"""Exact reasoning on Horn TBoxes with regular role chains, by automata and saturation."""
