"""The back end for facts in dlhr's own store."""
