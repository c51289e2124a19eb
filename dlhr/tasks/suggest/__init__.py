"""From one query to the next. The rules themselves are in `encodings/`."""
