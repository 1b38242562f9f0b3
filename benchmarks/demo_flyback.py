"""The demo's second half: an isolated flyback with our switch and diode, and with stock ones."""

import numpy as np
from matplotlib.axes import Axes
from runner import measure

STEP, STOP, PERIOD, ON_TIME = 5e-6, 2e-3, 10e-6, 2e-6
VOLTS, HENRIES, R_ON = 325, 1e-3, 1

CIRCUIT = f"""
vin in 0 {VOLTS}
lp in x {HENRIES}
ls return s 10u
k1 lp ls 1
co out return 1m ic=14.27
rl out return 10
riso return 0 1g
.save i(vin)
.tran {STEP} {STOP} uic
"""
OURS = f"""
aclock null gate clock
.model clock oscillator(shape="square" freq={1 / PERIOD} duty={ON_TIME / PERIOD})
aswitch gate %gd(x 0) switch
.model switch ideal_switch(r_on={R_ON})
adiode %gd(s out) diode
.model diode ideal_diode(v_fwd=0.5 r_on=10m)
"""
STOCK = f"""
vclock gate 0 pulse(0 1 0 1n 1n {ON_TIME - 1e-9} {PERIOD})
s1 x 0 gate 0 switch
.model switch sw(vt=0.5 ron={R_ON} roff=1g)
adiode s out diode
.model diode sidiode(vfwd=0.5 ron=10m roff=1g)
"""


def mean_and_rms(time: np.ndarray, current: np.ndarray) -> np.ndarray:
    """As `.meas` takes them, over the second half of the run."""
    late = time >= STOP / 2
    mean, square = (np.trapz(each[late], time[late]) / (STOP / 2) for each in (current, current**2))
    return np.array([mean, np.sqrt(square)])


def true_mean_and_rms() -> np.ndarray:
    """In each cycle the current rises from zero, through the switch and the primary."""
    time = np.linspace(0, ON_TIME, 10001)
    current = -VOLTS / R_ON * np.expm1(-R_ON * time / HENRIES)
    mean, square = (np.trapz(each, time) / PERIOD for each in (current, current**2))
    return np.array([mean, np.sqrt(square)])


def show(axes: Axes) -> bool:
    """Prints the table and draws the last cycles. False if our own run fails."""
    print("\nA 100 kHz flyback whose secondary hangs on 1 GΩ: 2 ms at a 5 µs step\n")
    print(f"{'input current':24}{'error of mean':>16}{'error of RMS':>14}{'time points':>14}")
    for parts, name in ((OURS, "Edgewise switch, diode"), (STOCK, "stock sw, sidiode")):
        result = measure(CIRCUIT + parts, parts is OURS, limit=10)
        if result.plot is None:
            print(f"{name:24}{'the run aborts':>16}")
            if parts is OURS:
                return False
            continue
        time, current = result.plot.scale, -result.plot["i(vin)"]
        mean, rms = np.abs(mean_and_rms(time, current) / true_mean_and_rms() - 1)
        print(f"{name:24}{mean:>16.3%}{rms:>14.3%}{len(time):>14,}")
        last = time > STOP - 2.5 * PERIOD
        axes.plot(time[last], current[last], ".-", label=name, linewidth=1)
    axes.set(title="An isolated flyback at a step of 5 µs", ylabel="input current (A)")
    axes.legend(loc="upper right")
    return True
