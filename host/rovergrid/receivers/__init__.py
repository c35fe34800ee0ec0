"""Identifying a receiver, and setting it up as a rover or a base."""
