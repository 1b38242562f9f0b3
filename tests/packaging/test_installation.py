"""cmake --install, the .deb and the tarball."""

import re
import shutil

import pytest

from edgewise import pack
from support.harness import ROOT

DECK = """one include
.include "{library}"
v1 in 0 2
x1 in out EW_LAPLACE n0=3 d1=1m
.op
.end
"""


def assert_usable(shell, prefix, folder):
    (folder / "deck.cir").write_text(DECK.format(library=prefix / "share/edgewise/edgewise.lib"))
    log = shell(pack.ngspice(), "-b", "-n", "deck.cir", folder=folder)
    assert re.search(r"out\s+6\.0+e\+00", log) and "rror" not in log
    tool = prefix / "bin/edgewise"
    assert "PROBLEM" not in shell(tool, "doctor")
    assert "CREATED" in shell(tool, "check", "--update", "deck.cir", folder=folder)
    assert "PASS" in shell(tool, "check", "deck.cir", folder=folder)
    assert "PASS" in shell(tool, "check", prefix / "share/edgewise/spice_examples/laplace")


def test_an_installation_with_capitals_and_a_space_works(shell, prefix, tmp_path):
    assert_usable(shell, prefix, tmp_path)


def test_an_installed_example_runs_in_plain_ngspice(shell, prefix, tmp_path):
    deck = prefix / "share/edgewise/spice_examples/comparators/sequel.cir"
    assert "rror" not in shell(pack.ngspice(), "-b", "-n", "-r", "out.raw", deck, folder=tmp_path)
    assert (tmp_path / "out.raw").stat().st_size > 1000


def test_the_installed_tool_converts(shell, prefix, tmp_path):
    (tmp_path / "in.cir").write_text("t\ne1 out 0 laplace {v(in)} = {1/(1+s)}\n")
    shell(prefix / "bin/edgewise", "convert", "in.cir", "-o", "out.cir", folder=tmp_path)
    assert "den=" in (tmp_path / "out.cir").read_text()


def test_nothing_installed_refers_to_the_checkout_or_the_build(prefix):
    places = [f"{ROOT}/".encode(), str(pack.library().parent).encode()]
    texts = [path for path in prefix.rglob("*") if path.is_file() and path.suffix != ".cm"]
    simulator = str(pack.ngspice()).encode()
    assert len(texts) > 100
    assert not [path for path in texts
                if any(place in path.read_bytes().replace(simulator, b"") for place in places)]


def test_the_licences_and_docs_are_installed(prefix):
    documents = prefix / "share/doc/edgewise"
    assert "BSD 3-Clause" in (documents / "LICENSE").read_text()
    assert "Regents of the University of California" in (documents / "COPYING.ngspice").read_text(
        errors="replace")
    assert (documents / "docs/laplace.md").is_file()
    assert (prefix / "share/edgewise/kicad/edgewise.kicad_sym").is_file()


def test_a_prefix_that_ngspice_cannot_load_from_is_refused(shell, tmp_path):
    log = shell("cmake", "--install", pack.library().parent, "--prefix", tmp_path / "a$b", code=1)
    assert "ngspice cannot load" in log


@pytest.mark.xdist_group("packages")
def test_the_deb_depends_on_the_matching_ngspice_and_points_at_usr(shell, packages, tmp_path):
    (package,) = packages.glob("*.deb")
    release = re.search(r"ngspice-(\S+)", shell(pack.ngspice(), "--version"))[1]
    depends = shell("dpkg-deb", "--field", package, "Depends")
    others = " ".join(path.name for path in pack.library().parent.glob("*.cm"))
    oldest, *_, newest = sorted([release] * 2 + re.findall(r"ngspice([^-]+)-", others))
    assert f"ngspice (>= {oldest}), ngspice (<< {int(newest[:2]) + 1}~)" in depends
    shell("dpkg-deb", "--extract", package, tmp_path)
    library = (tmp_path / "usr/share/ngspice/scripts/edgewise.lib").read_text()
    assert "codemodel '/usr/lib/edgewise/edgewise.cm'" in library
    shell(tmp_path / "usr/bin/edgewise", "doctor", "--repair")
    assert_usable(shell, tmp_path / "usr", tmp_path)


@pytest.mark.xdist_group("packages")
def test_the_tarball_works_anywhere_after_the_doctors_repair(shell, packages, tmp_path):
    (package,) = packages.glob("*.tar.gz")
    shutil.unpack_archive(package, tmp_path / "Some Where")
    (prefix,) = (tmp_path / "Some Where").iterdir()
    assert "doctor --repair" in shell(prefix / "bin/edgewise", "doctor", code=1)
    shell(prefix / "bin/edgewise", "doctor", "--repair")
    assert_usable(shell, prefix, tmp_path)
