"""Differential testing: every route to the answers, against every other."""
