"""From the axioms as written to the normal form and the residue."""
