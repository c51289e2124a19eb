"""What unmapped tables are like: their columns, keys and foreign keys, declared or guessed."""
