"""Marks for tests. They stand apart from the harness, which the demo imports too."""

import pytest

from support.harness import OPTIONS, STEPPED

stepped_only = pytest.mark.skipif(not STEPPED, reason="it is about ngspice's integrator")
needs_sparse = pytest.mark.skipif("klu" in OPTIONS, reason="some releases lack it under KLU")
