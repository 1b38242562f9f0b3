"""A model author outside the tree follows docs/your-own-models.md."""

import re
from pathlib import Path

import pytest

from support.harness import ROOT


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


def test_a_build_for_a_snapshot_serves_that_binary_alone(
    shell, prefix, setting, release, source_of, project
):
    original, name = Path(setting("NGSPICE_EXECUTABLE")), release[:-1] + "+"
    date = re.search(r"Creation Date: (.*)", shell(original, "--version"))[1].encode()
    data = original.read_bytes().replace(f"\0{release}\0".encode(), f"\0{name}\0".encode())
    for file, own in ("this", date), ("other", b"X" + date[1:]):
        (project / file).write_bytes(data.replace(date, own))
        (project / file).chmod(0o755)
    shell(
        "cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DNGSPICE_SOURCE_DIR={source_of(name)}", f"-DNGSPICE_EXECUTABLE={project / 'this'}",
        folder=project,
    )
    shell("cmake", "--build", "build", folder=project)
    assert re.search(r"out\s+1\.80+e\+01", shell("./this", "-b", "-n", "try.cir", folder=project))
    log = shell("./other", "-b", "-n", "try.cir", folder=project, code=1)
    assert "this is another snapshot" in log and "-DNGSPICE_SOURCE_DIR=" in log


def test_a_source_tree_of_another_release_is_refused(shell, prefix, setting, source_of, project):
    other = source_of("99")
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
