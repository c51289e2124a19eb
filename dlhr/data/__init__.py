"""Where facts live: the store, the loading of files, mappings, and the user's databases."""
