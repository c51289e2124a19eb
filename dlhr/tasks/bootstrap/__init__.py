"""Drafts a knowledge base for tables that have none."""
