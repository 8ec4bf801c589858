"""Faults, kills and secrets, across the kinds."""

import pytest

pytest.register_assert_rewrite(
    *(f"{__name__}.{helper}" for helper in ("kills", "rigs", "witness"))
)
