"""From files to axioms and facts whose names are settled."""
