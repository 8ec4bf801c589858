"""Tests of RSCP."""
