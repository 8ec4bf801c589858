"""Tests of the FlexSCADA kind."""
