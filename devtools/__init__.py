"""Run a real Home Assistant with the simulators, for the demo and the tests."""

from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
INTEGRATION = REPOSITORY / "custom_components" / "wattlink"
