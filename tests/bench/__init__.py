"""Tests of the benchmark. None asserts that anything is fast."""
