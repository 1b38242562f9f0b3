"""Marks for tests. They stand apart from the harness, which the demo imports too."""

import pytest

from support.harness import OPTIONS

needs_sparse = pytest.mark.skipif("klu" in OPTIONS, reason="some releases lack it under KLU")
