"""What lies beyond Horn rules: an upper bound, and reasoning by cases."""
