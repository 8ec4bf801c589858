"""Tests of SMA inverters in Home Assistant."""
