"""SPARQL above the certain answers: joins, negation, paths, groups and order."""
