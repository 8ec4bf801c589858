"""Tests of the E3/DC simulator."""
