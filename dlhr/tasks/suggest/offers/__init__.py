"""What the data suggests to the practical rules: nearby classes, bounds, values and facets."""
