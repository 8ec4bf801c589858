"""The files that only GitHub can run."""

import subprocess
import sys

import pytest

from devtools import REPOSITORY

from .files import load

GITHUB = REPOSITORY / ".github"


@pytest.mark.parametrize(
    ("folder", "schema"),
    [("workflows", "github-workflows"), ("ISSUE_TEMPLATE", "github-issue-forms")],
)
def test_syntax(folder, schema):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", schema]
    subprocess.run([*command, *(GITHUB / folder).iterdir()], check=True)


def test_the_release_publishes_the_file_that_hacs_asks_for():
    publish = load(GITHUB / "workflows/release.yml")["jobs"]["release"]["steps"][-1]
    assert f" dist/{load(REPOSITORY / 'hacs.json')['filename']} " in publish["run"]


def test_a_report_must_bring_diagnostics():
    form = load(GITHUB / "ISSUE_TEMPLATE/bug_report.yml")
    fields = {field["id"]: field for field in form["body"]}
    assert fields["diagnostics"]["validations"]["required"]
