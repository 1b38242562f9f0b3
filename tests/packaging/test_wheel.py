"""The tool by itself, as pip installs it. The system's packages stand in for its dependencies."""

import shutil
import sys

import pytest

from edgewise import __version__
from support.harness import ROOT

PIP = ["-m", "pip", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-build-isolation"]
DECK = "Divider\nv1 in 0 2\nr1 in out 1k\nr2 out 0 1k\n* edgewise: limit out min=0.9\n.op\n.end\n"


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    shutil.copytree(ROOT / "tools", folder / "tools", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.cfg", "README.md", "LICENSE", "NOTICE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_tool_installs_alone_and_does_its_jobs(shell, checkout, tmp_path, way):
    shell(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "env")
    python, tool = tmp_path / "env/bin/python", tmp_path / "env/bin/edgewise"
    if way == "wheel":
        shell(python, *PIP, "wheel", *OFFLINE, "--no-deps", checkout, folder=tmp_path)
        source = tmp_path / f"edgewise-{__version__}-py3-none-any.whl"
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "all"]):
            shell("git", *command, folder=checkout)
        source = f"git+{checkout.as_uri()}"
    shell(python, *PIP, "install", *OFFLINE, "--no-compile", source)
    shutil.rmtree(checkout)

    (tmp_path / "deck.cir").write_text(DECK)
    (tmp_path / "in.lib").write_text("*\ne1 out 0 laplace {v(in)} = {1/(1+s)}\n")
    assert shell(tool, "--version") == f"edgewise {__version__}\n"
    assert "1 limit met" in shell(tool, "check", "--update", "deck.cir", folder=tmp_path)
    assert "den=" in shell(tool, "convert", "in.lib", folder=tmp_path)
    (tmp_path / "deck.cir").write_text(DECK.replace(".op", ".include edgewise.lib\n.op"))
    assert "unless you set EDGEWISE_CM" in shell(tool, "run", "deck.cir", folder=tmp_path, code=1)
    assert "without the code models" in shell(tool, "doctor")


def test_the_version_stands_in_one_place_and_has_its_changes(setting):
    assert setting("CMAKE_PROJECT_VERSION") == __version__
    assert f"\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text()
