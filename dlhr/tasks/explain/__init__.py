"""Proofs of answers, reasons for missing ones, and minimal clashes."""
