"""The public functions and classes. They check their arguments, and hand over to a task."""
