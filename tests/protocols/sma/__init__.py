"""Tests of the SMA protocol."""
