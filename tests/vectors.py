"""Known answers that are kept outside the repository, since real devices sent them."""

import json
from pathlib import Path

import pytest

VECTORS = Path(__file__).parents[2] / "shared" / "vectors"


def load_vectors(name):
    """Return a file of vectors, or skip the calling test or module."""
    path = VECTORS / f"{name}.json"
    if not path.exists():
        pytest.skip(
            f"{name}.json holds real devices' bytes and is not in the repository",
            allow_module_level=True,
        )
    return json.loads(path.read_text())
