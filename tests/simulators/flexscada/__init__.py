"""Tests of the FlexSCADA simulator."""
