"""Relational algebra over variables, as SQL that is written only when its rows are wanted."""
