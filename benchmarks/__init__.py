"""Measures dlhr against its targets. Run `python -m benchmarks --help` from the checkout."""
