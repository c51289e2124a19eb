"""Facts as dictionary-encoded integer columns in DuckDB."""
