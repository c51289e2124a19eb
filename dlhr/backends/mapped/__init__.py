"""The back end for facts that stay in the user's database."""
