"""Tests that boot a real Home Assistant."""
