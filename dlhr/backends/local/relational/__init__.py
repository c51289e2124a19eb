"""Rules on DuckDB, a set at a time. Predicates are values in a column, not tables."""
