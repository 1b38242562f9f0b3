"""A model author outside the tree follows docs/your-own-models.md."""

import re
from pathlib import Path

import pytest

from simulation.harness import ROOT


@pytest.fixture
def project(tmp_path):
    """The page's files, each from the block that follows its name."""
    page = (ROOT / "docs/your-own-models.md").read_text()
    files = re.findall(r"(?m)^`([\w.]+)`:\n\n```\w*\n((?s:.*?))^```", page)
    assert len(files) == 4
    for name, text in files:
        (tmp_path / name).write_text(text)
    return tmp_path


def test_the_pages_library_builds_loads_and_simulates(shell, prefix, setting, project):
    ngspice = Path(setting("NGSPICE_EXECUTABLE"))
    shell(
        "cmake",
        "-B",
        "build",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DNGSPICE_EXECUTABLE={ngspice}",
        folder=project,
    )
    shell("cmake", "--build", "build", folder=project)
    log = shell(ngspice, "-b", "-n", "try.cir", folder=project)
    assert re.search(r"out\s+1\.80+e\+01", log)


def test_a_source_tree_of_another_release_is_refused(shell, prefix, setting, project):
    source = prefix / "share/cmake/XSpice/ngspice"
    other = project / "other"
    other.mkdir()
    (other / "src").symlink_to(source / "src")
    (other / "configure.ac").write_text("m4_define([ngspice_major_version], [99])\n")
    log = shell(
        "cmake",
        "-B",
        "build",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DNGSPICE_SOURCE_DIR={other}",
        f"-DNGSPICE_EXECUTABLE={setting('NGSPICE_EXECUTABLE')}",
        folder=project,
        code=1,
    )
    assert "release 99" in " ".join(log.split())
