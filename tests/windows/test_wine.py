"""The zip under Wine, in ngspice's executable and in its DLL. tools/windows.sh runs these."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from edgewise import __version__
from exact.running import circuit_of

WINDOWS = Path(os.environ["EDGEWISE_BUILD_DIR"]) / "windows"
DRIVE = WINDOWS / "wine/drive_c"
FOLDER = r"C:\My Tools\Edge Wise"
HOSTS = {"executable": "Spice64/bin/ngspice.exe", "dll": "Spice64_dll/bin/dll_host.exe"}
DECK = """Paths
{}
v1 in 0 2
a1 in out triple
.model triple laplace(num=[3] den=[1 1m])
.control
op
print v(out)
quit
.endc
.end
"""

pytestmark = pytest.mark.skipif("WINEPREFIX" not in os.environ, reason="tools/windows.sh runs it")


def output(*command, **settings):
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=1200,
                            stdin=subprocess.DEVNULL, **settings)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture(scope="module")
def unpacked():
    folder = DRIVE / FOLDER[3:].replace("\\", "/")
    shutil.rmtree(folder.parent, ignore_errors=True)
    shutil.unpack_archive(WINDOWS / f"edgewise-{__version__}-windows-x86_64.zip", folder.parent)
    (folder.parent / "edgewise").rename(folder)
    assert FOLDER in output("wine", "cmd", "/c", rf"{FOLDER}\setup.cmd")
    return folder


@pytest.fixture(params=HOSTS)
def ngspice(request, tmp_path):
    """A command that stands for ngspice."""
    script = tmp_path / "ngspice"
    script.write_text('#!/bin/sh\nexec wine "$WINEPREFIX/drive_c/%s" "$@"\n' % HOSTS[request.param])
    script.chmod(0o755)
    return script


def test_only_windows_own_libraries_are_needed(unpacked):
    for library in unpacked.glob("*.cm"):
        needed = re.findall(r"DLL Name: (\S+)", output("x86_64-w64-mingw32-objdump", "-p", library))
        assert {name.lower() for name in needed} == {"kernel32.dll", "msvcrt.dll"}


@pytest.mark.parametrize("line", [
    rf'.include "{FOLDER}\edgewise.lib"',
    '.include "c:/my tools/EDGE WISE/edgewise.lib"',
    r'.include "..\edgewise.lib"',
    ".control\npre_\\\\\ncodemodel 'C:/My Tools/Edge Wise/edgewise.cm'\n.endc",
])
def test_paths_as_windows_users_write_them_work(unpacked, ngspice, line):
    folder = unpacked / "My Decks"
    folder.mkdir(exist_ok=True)
    (folder / "deck.cir").write_text(DECK.format(line), newline="\r\n")
    log = output(ngspice, "-b", "deck.cir", cwd=folder)
    assert re.search(r"v\(out\) = 6\.0+e\+0+", log) and "rror" not in log


@pytest.mark.parametrize("name", ["O'Brien", "a!b"])
def test_setup_refuses_a_path_that_ngspice_would_misread(unpacked, name):
    folder = shutil.copytree(unpacked, DRIVE / name, dirs_exist_ok=True)
    result = subprocess.run(["wine", "cmd", "/c", "setup.cmd"], cwd=folder, capture_output=True,
                            stdin=subprocess.DEVNULL, timeout=60)
    assert result.returncode == 1 and b"cannot load the models from here" in result.stdout


def tool(ngspice, *arguments):
    environment = os.environ | {"EDGEWISE_NGSPICE": str(ngspice), "EDGEWISE_CM": ""}
    return output(sys.executable, "-m", "edgewise", *arguments, env=environment)


def test_the_examples_match_their_goldens(unpacked, ngspice):
    count = len(list(unpacked.glob("spice_examples/*/*.golden.raw")))
    assert count > 30 and f"\n{count} passed" in tool(ngspice, "check", unpacked / "spice_examples")


def test_the_exact_engine_runs_and_resumes(unpacked, ngspice):
    (unpacked / "exact.cir").write_text(
        "An isolated flyback\n.include edgewise.lib\nx1 EW_SOLVER engine=1 trace=1\n"
        + circuit_of("isolated_flyback")
        + "\n.control\nstop after 1000\nrun\ndelete all\nresume\n"
        "meas tran iin avg i(vin) from=1m\nquit\n.endc\n.end\n")
    log = output(ngspice, "-b", "exact.cir", cwd=unpacked)
    assert "the exact engine solves" in log
    assert float(re.search(r"iin *= *(\S+)", log)[1]) == pytest.approx(-0.06496, rel=2e-4)
