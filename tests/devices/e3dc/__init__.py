"""Tests of the E3/DC kind."""
