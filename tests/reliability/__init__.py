"""Faults, kills and secrets, across the kinds."""
