"""Seeded programs over the subset that marks.py states, and just beyond it, to try the build on."""
