"""Tests of the SMA simulator."""
