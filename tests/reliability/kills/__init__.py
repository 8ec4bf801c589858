"""The work that a real Home Assistant is killed in, and the accounts of it."""
