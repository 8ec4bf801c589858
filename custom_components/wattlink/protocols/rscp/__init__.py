"""RSCP, the protocol of E3/DC home batteries."""
