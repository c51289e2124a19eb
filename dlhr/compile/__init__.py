"""Pure translations: to Datalog, to first-order rewritings, and to SQL."""
