"""Identifying a receiver, and asking it for the sentences and decimals that a survey needs."""
