"""Runs plans where the answers are: in dlhr's own DuckDB, or in the user's database."""
