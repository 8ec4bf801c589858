"""Tests of the Sensus RNI kind."""
