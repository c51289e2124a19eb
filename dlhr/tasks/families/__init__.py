"""All the tree-shaped queries between two bounds, compiled once."""
