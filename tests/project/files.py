"""The integration's files, parsed."""

import ast
from functools import cache
import json
from string import Formatter

import yaml

from devtools import INTEGRATION


def load(path):
    text = path.read_text()
    return json.loads(text) if path.suffix == ".json" else yaml.safe_load(text)


MANIFEST = load(INTEGRATION / "manifest.json")
ICONS = load(INTEGRATION / "icons.json")
ACTIONS = load(INTEGRATION / "services.yaml")
TEXTS = {path.stem: load(path) for path in sorted(INTEGRATION.glob("translations/*"))}
ENGLISH = TEXTS["en"]


def leaves(tree, path=()):
    """Flatten nested dictionaries to {path: value}."""
    if not isinstance(tree, dict):
        return {path: tree}
    return {
        leaf: value
        for key, branch in tree.items()
        for leaf, value in leaves(branch, (*path, key)).items()
    }


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@cache
def source_nodes(node_type):
    """Return (file, node) for all syntax nodes of a type in the integration."""
    return [
        (path.relative_to(INTEGRATION).as_posix(), node)
        for path in sorted(INTEGRATION.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, node_type)
    ]
