"""What the names in files and queries stand for, and how they are shown to a person."""
