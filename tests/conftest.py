"""Points every test at the build that CTest names, or else at build/."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.setdefault("EDGEWISE_BUILD_DIR", str(ROOT / "build")))

os.environ.setdefault("EDGEWISE_CM", str(BUILD / "edgewise.cm"))
os.environ.setdefault("EDGEWISE_LIB", str(BUILD / "edgewise.lib"))
# ngspice's idle OpenMP threads would spin, and starve the tests that run beside it.
os.environ["OMP_WAIT_POLICY"] = "passive"
# Tests start the tool as `python -m edgewise` too.
os.environ["PYTHONPATH"] = str(ROOT / "tools")
sys.dont_write_bytecode = True
