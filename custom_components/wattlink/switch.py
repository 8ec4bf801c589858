"""Switches."""

from homeassistant.const import Platform

from .devices.runtime import platform_setup

PARALLEL_UPDATES = 1

async_setup_entry = platform_setup(Platform.SWITCH)
