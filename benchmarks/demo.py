"""A PWM stage and an isolated flyback, with our parts and stock ones. Run by tools/demo.sh."""

import sys

import demo_flyback
import numpy as np
from cases import pwm
from cases.contest import Setting
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from runner import measure

from support.harness import crossings

STEP = 500e-9
STOP = 2e-3
SHOWN_EDGE = 40


def main(picture: str) -> int:
    exact = pwm.edges(STOP)
    figure = Figure(figsize=(9, 10), layout="constrained")
    figure.suptitle("100 kHz PWM of a 1 kHz sine into an LC filter, at a step of 500 ns")
    filtered, close_up, errors, flyback = figure.subplots(4)
    print(f"\n100 kHz PWM of a 1 kHz sine into LC: 2 ms at a 500 ns step, {len(exact)} edges\n")
    print(f"{'':22}{'worst edge error':>18}{'time points':>14}")

    for contender, name in ((pwm.COMPARATOR, "Edgewise comparator"),
                            (pwm.B_SOURCE, "stock B source")):
        deck = pwm.CASE.deck(contender, Setting(STEP), STOP)
        result = measure(deck + "\n.save v(load)", contender.ours)
        if result.plot is None:
            print(result.log, file=sys.stderr)
            return 1
        time, output = result.plot.scale, result.plot["out"]
        found = crossings(time, output)
        error = np.abs(found[:, None] - exact).min(axis=0)
        print(f"{name:22}{error.max():>16.1e} s{len(time):>14,}")

        filtered.plot(time, result.plot["load"], label=name, linewidth=1)
        near = np.abs(time - exact[SHOWN_EDGE]) < 2.5e-6
        close_up.plot(time[near] - exact[SHOWN_EDGE], output[near], ".-", label=name)
        errors.semilogy(exact, error, ".", markersize=3)

    filtered.set(ylabel="filtered output (V)")
    filtered.legend(loc="upper right")
    close_up.axvline(0, color="0.5", linestyle=":")
    close_up.set(xlabel="time from one true crossing; each dot is a time point",
                 ylabel="comparator output (V)", xlim=(-1.5e-6, 1.5e-6))
    errors.set(ylabel="error of each edge")
    errors.yaxis.set_major_formatter(EngFormatter("s"))
    if not demo_flyback.show(flyback):
        return 1
    for axes in (filtered, close_up, errors, flyback):
        axes.xaxis.set_major_formatter(EngFormatter("s"))
        axes.grid(alpha=0.3)
    figure.savefig(picture, dpi=100)
    print(f"\nThe plot is {picture}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
