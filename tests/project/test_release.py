"""The zip that HACS installs."""

import json
import subprocess
import sys
from zipfile import ZipFile

from devtools import REPOSITORY

from .files import MANIFEST

ADDRESS = "https://forge.test/owner/wattlink"


def release(directory, tag):
    arguments = [f"--out={directory}", f"--tag={tag}", f"--repository-url={ADDRESS}"]
    return subprocess.run(
        # -S hides installed packages: the workflow has none.
        [sys.executable, "-S", "-m", "devtools.release", *arguments],
        cwd=REPOSITORY,
        capture_output=True,
        text=True,
        check=False,
    )


def test_the_repository_address_replaces_the_placeholder(tmp_path):
    assert release(tmp_path, f"v{MANIFEST['version']}").returncode == 0

    with ZipFile(tmp_path / "wattlink.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["manifest.json"])
    assert manifest["documentation"] == ADDRESS
    assert manifest["issue_tracker"] == f"{ADDRESS}/issues"
    assert [name for name in files if b"https://example.org" in files[name]] == []


def test_a_tag_for_another_version_is_refused(tmp_path):
    result = release(tmp_path, "v0.0.1")
    assert result.returncode == 2
    assert f"the manifest says {MANIFEST['version']}" in result.stderr
    assert list(tmp_path.iterdir()) == []
