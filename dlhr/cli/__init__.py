"""The command line. It reads arguments, calls the public API and prints."""

from dlhr.cli import answering, exploring, serving, storing
from dlhr.cli.running import main

# Importing a module registers its commands.
__all__ = ["answering", "exploring", "main", "serving", "storing"]
