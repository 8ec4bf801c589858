"""Tests of the FlexSCADA protocol."""
