"""What the explorer shows of a query, and the queries that a click on it leads to."""
