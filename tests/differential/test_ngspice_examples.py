"""ngspice's own examples, from its source package, with a comparator that is idle or watches."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

from support.harness import INTEGRATOR, run

CACHE = (Path(os.environ["EDGEWISE_BUILD_DIR"]) / "CMakeCache.txt").read_text()
FOLDER = Path(re.search(r"(?m)^NGSPICE_SOURCE_DIR:\w+=(.*)", CACHE)[1]) / "examples"
EXAMPLES = [
    "measure/inv-meas-tran.sp",
    "measure/simple-meas-tran.sp",
    "probe/cntrl-sources.cir",
    "probe/mos-test.cir",
    "probe/switches-manual-p92.cir",
    "various/integrate1.cir",
    "xspice/original-examples/analog_models1_transient.deck",
    "xspice/original-examples/mixed_mode.deck",
    "xspice/various/vswitch-test-lin.cir",
    "xspice/various/xspice_c1.cir",
    "xspice/various/xspice_c3.cir",
]
OTHER_COMMANDS = r"(?ims)^\.control.*?^\.endc|" \
                 r"^\.(?:end|op|ac|dc|meas\w*|print|plot|probe|save)\b[^\n]*"
IDLE_STOCK = "aew ew_i ew_o ew\n.model ew gain"
COMPARATOR = "aew {} ew_i ew_o ew\n.model ew comparator"


def beside(name, part, level=1.0, options=""):
    text = (FOLDER / name).read_text(errors="replace").partition("\n")[2]
    result = run(f"{re.sub(OTHER_COMMANDS, '', text)}\nvew ew_i 0 {level}\n{part}\n{options}",
                 environment=INTEGRATOR)
    assert result.plots and "too small" not in result.log and not result.messages, result.log
    return result


def voltages(result):
    return [each.name for each in result.plots[-1].signals
            if each.name.startswith("v(") and "ew_" not in each.name]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_idle_part_leaves_the_time_points(name):
    assert beside(name, COMPARATOR.format(0)).scale == pytest.approx(
        beside(name, IDLE_STOCK).scale, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_part_that_watches_leaves_the_waveforms(name):
    stock = beside(name, IDLE_STOCK)
    node = max(voltages(stock), key=lambda each: np.ptp(stock[each]) * ("#" not in each))
    level = stock[node].min() + 0.43 * np.ptp(stock[node])
    ours = beside(name, COMPARATOR.format(node[2:-1]), level)
    assert len(ours.edges("ew_o")) == len(ours.edges(node, level)) > 0
    # The corners of a fast source give the reference its points.
    pace = stock.scale[-1] / 1e4
    reference = beside(name, f"{IDLE_STOCK}\nvewp ew_p 0 pulse(0 1 0 {pace / 3} {pace / 3} "
                             f"{pace / 7} {pace})")
    times = np.linspace(stock.scale[1], stock.scale[-1], 5000)
    for each in voltages(stock):
        true = reference.at(each, times)
        own, usual = (np.std(result.at(each, times) - true) for result in (ours, stock))
        # A stock switch's own error varies severalfold with where the points fall.
        assert own <= 3 * max(usual, 1e-3 * np.ptp(true) + 1e-6), each
