"""First-order rewriting: recursion is unfolded, then existentials go, then the hierarchies."""
