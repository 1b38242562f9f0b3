"""Families of power circuits without feedback."""

import itertools
import math

from exact.random.pieces import (clock, diode, leg, load, ringing_capacitance, sine, switch,
                                 waveform)

# In farads for each second of the run. Its discharge through 1 milliohm is long enough to be drawn.
SMALLEST_CAPACITANCE = 2e-9


def supply_and_load(c):
    volts = c.spread(5, 600)
    c.supply("in", volts)
    if c.chance(0.2):
        c.passive("c", "in", "0", c.spread(1e-7, 1e-3), c.pick(None, volts))
    return volts, volts / c.spread(0.1, 20)


def single_inductor(c, main, rectifier, coil, gain):
    """Continuous or discontinuous. Each argument but the gain is a pair of nodes."""
    volts, ohms = supply_and_load(c)
    duty, henries = c.between(0.15, 0.7), ohms * c.period * c.spread(0.02, 3)
    clock(c, "g", duty)
    synchronous = c.chance(0.4)
    dead = c.period * c.spread(2e-3, 3e-2) if synchronous else None
    switch(c, "g", *main, delay_rise=dead)
    diode(c, *rectifier)
    if synchronous:
        switch(c, "g", *rectifier, invert=True, delay_rise=dead)
    if synchronous or c.chance(0.5):
        diode(c, *main[::-1])
    c.passive("l", *coil, henries)
    if c.chance(0.5):
        c.shorten(12)
        coss = ringing_capacitance(c, henries, most=1000 if synchronous else 60)
        coss = max(coss, SMALLEST_CAPACITANCE * c.stop)
        c.passive("c", *main, coss)
        c.passive("r", *coil, math.sqrt(henries / coss) * c.spread(2, 30))
    load(c, "out", "0", ohms, volts * gain(duty))


def buck(c):
    single_inductor(c, ("in", "x"), ("0", "x"), ("x", "out"), lambda duty: duty)


def boost(c):
    single_inductor(c, ("x", "0"), ("x", "out"), ("in", "x"), lambda duty: 1 / (1 - duty))


def buck_boost(c):
    single_inductor(c, ("in", "x"), ("out", "x"), ("x", "0"), lambda duty: duty / (duty - 1))


def sepic_or_cuk(c):
    volts, ohms = supply_and_load(c)
    duty, cuk = c.between(0.2, 0.6), c.chance(0.5)
    output = volts * duty / (1 - duty)
    clock(c, "g", duty)
    switch(c, "g", "x", "0")
    diode(c, "0", "x")
    first = c.passive("l", "in", "x", ohms * c.period * c.spread(0.05, 3))
    second = c.passive("l", "out" if cuk else "0", "y", ohms * c.period * c.spread(0.05, 3))
    if c.chance(0.25):
        c.add("k", first, second, value=c.between(0.3, 0.9))
    c.passive("c", "x", "y", c.period / ohms * c.spread(2, 50), volts + cuk * output)
    diode(c, "y", "0" if cuk else "out")
    load(c, "out", "0", ohms, -output if cuk else output)


def transformer(c, henries, windings):
    """Windings are (dotted node, other node, turns). Returns whether the coupling is perfect."""
    coupling = c.pick(1.0, 1 - c.spread(5e-4, 5e-2))
    names = [c.passive("l", dot, other, henries * turns ** 2) for dot, other, turns in windings]
    for pair in itertools.combinations(names, 2):
        c.add("k", *pair, value=coupling)
    return coupling == 1


def isolate(c, top, bottom):
    """Hangs a secondary on insulation resistance, and perhaps probes it."""
    c.passive("r", bottom, "0", c.spread(1e6, 1e9))
    if c.chance(0.5):
        c.passive("r", top, "in", c.spread(1e6, 1e9))
    if c.chance(0.25):
        c.passive("c", bottom, "0", c.spread(1e-11, 1e-8))
    if c.chance(0.5):
        c.add("e", f"{top}_probe", "0", top, bottom, value=1.0)


def clamp(c, volts, ohms):
    """An RCD clamp for the leakage inductance."""
    diode(c, "x", "clamp")
    c.passive("c", "clamp", "in", c.period / ohms * c.spread(0.1, 1), 1.5 * volts)
    c.passive("r", "clamp", "in", ohms * c.spread(20, 200))


def flyback(c):
    c.shorten(15)
    volts, ohms = supply_and_load(c)
    duty = c.between(0.15, 0.5)
    clock(c, "g", duty)
    switch(c, "g", "x", "0")
    windings = [("in", "x", 1)]
    for name in c.pick("a", "a", "ab"):
        turns = c.spread(0.1, 3)
        windings.append((f"ret{name}", f"s{name}", turns))
        diode(c, f"s{name}", f"out{name}")
        load(c, f"out{name}", f"ret{name}", ohms * turns ** 2, volts * turns * duty / (1 - duty))
        isolate(c, f"out{name}", f"ret{name}")
    if not transformer(c, ohms * c.period * c.spread(0.05, 2), windings):
        clamp(c, volts, ohms)


def forward(c):
    c.shorten(10)
    volts, ohms = supply_and_load(c)
    duty, turns = c.between(0.15, 0.42), c.spread(0.2, 2)
    clock(c, "g", duty)
    switch(c, "g", "x", "0")
    windings = [("in", "x", 1), ("0", "reset", c.between(0.8, 1)), ("s", "ret", turns)]
    if not transformer(c, ohms * c.period * c.spread(2, 20), windings):
        clamp(c, volts, ohms)
    diode(c, "reset", "in")
    diode(c, "s", "y")
    diode(c, "ret", "y")
    c.passive("l", "y", "out", ohms * turns ** 2 * c.period * c.spread(0.1, 3))
    load(c, "out", "ret", ohms * turns ** 2, volts * turns * duty)
    isolate(c, "out", "ret")


def llc(c):
    c.shorten(7)
    volts, ohms = supply_and_load(c)
    turns, impedance = c.spread(0.3, 1), ohms * c.spread(0.2, 1)
    turn = 2 * math.pi / c.period * c.between(0.7, 1.4)
    clock(c, "g", 0.5)
    leg(c, "g", "in", "x", "0", c.pick(None, c.spread(1e-3, 1e-2) / (impedance * turn)))
    c.passive("c", "x", "a", 1 / (impedance * turn), volts / 2)
    c.passive("l", "a", "p", impedance / turn)
    transformer(c, impedance / turn * c.between(3, 8),
                [("p", "0", 1), ("s1", "ret", turns), ("ret", "s2", turns)])
    diode(c, "s1", "out")
    diode(c, "s2", "out")
    load(c, "out", "ret", ohms * turns ** 2, volts * turns / 2)
    isolate(c, "out", "ret")


def rectifier(c, phases):
    """A diode bridge. Either the DC link or the mains floats on the diodes alone."""
    volts, ohms = c.spread(10, 600), c.spread(5, 1000)
    star, bottom = c.pick(("0", "n"), ("0", "n"), ("star", "0"))
    henries, angle = ohms * c.period * c.spread(1e-4, 2e-2), c.between(0, 360)
    terminals = [star] if phases == 1 else []
    choked = c.chance(0.7)
    for phase in range(phases):
        c.source("v", f"m{phase}", star, "sin", 0.0, volts, 1 / c.period, 0.0, 0.0,
                 angle - 120 * phase)
        if choked:
            c.passive("l", f"m{phase}", f"t{phase}", henries)
        else:
            c.passive("r", f"m{phase}", f"t{phase}", ohms * c.spread(1e-3, 0.05))
        terminals.append(f"t{phase}")
    for terminal in terminals:
        diode(c, terminal, "p")
        diode(c, bottom, terminal)
    load(c, "p", bottom, ohms, volts * (0.9 if phases == 1 else 1.5))


def single_phase_rectifier(c):
    c.shorten(12)
    rectifier(c, 1)


def three_phase_rectifier(c):
    c.shorten(4)
    rectifier(c, 3)


def choke_input_rectifier(c):
    """One bridge or two in series, from light load to overload, with a choke in the DC link."""
    c.shorten(2)
    volts, ohms, bridges = c.spread(100, 600), c.spread(0.5, 1e4), c.pick(1, 1, 2)
    rails = ["p", "n"] if bridges == 1 else ["p", "mid", "0"]
    henries, angle = c.period * c.spread(5e-5, 5e-2), c.between(0, 360)
    for bridge in range(bridges):
        for phase in range(3):
            mains, terminal = f"m{bridge}{phase}", f"t{bridge}{phase}"
            c.source("v", mains, f"star{bridge}" if bridges == 2 else "0", "sin", 0.0, volts,
                     1 / c.period, 0.0, 0.0, angle + 30 * bridge - 120 * phase)
            c.passive("l", mains, terminal, henries)
            diode(c, terminal, rails[bridge])
            diode(c, rails[bridge + 1], terminal)
    c.passive("l", "p", "out", c.period * c.spread(5e-4, 50))
    load(c, "out", rails[-1], ohms, volts * bridges)
    if bridges == 1:
        c.passive("r", "n", "0", c.pick(1e6, 1e9))


def inverter(c):
    """Sine-triangle PWM on two or three legs, whose load has a floating star point."""
    phases = c.pick(2, 2, 3)
    c.shorten(8 if phases == 2 else 4)
    volts, ohms = supply_and_load(c)
    c.add("oscillator", None, "carrier", shape="triangle", freq=1 / c.period, out_low=-1.0,
          phase=c.between(0, 360))
    depth, frequency = c.between(0.3, 0.9), 1 / (c.period * c.between(6, 30))
    angle, filtered, dead_time = c.between(0, 360), c.chance(0.4), c.chance(0.5)
    for phase in range(phases):
        c.source("v", f"m{phase}", "0", "sin", 0.0, depth, frequency, 0.0, 0.0,
                 angle - 360 / phases * phase)
        c.add("comparator", f"m{phase}", "carrier", f"g{phase}", out_low=0.0)
        if dead_time:
            leg(c, f"g{phase}", "in", f"x{phase}", "0")
        else:
            switch(c, f"g{phase}", "in", f"x{phase}")
            switch(c, f"g{phase}", f"x{phase}", "0", invert=True)
        c.passive("l", f"x{phase}", f"y{phase}", ohms * c.period * c.spread(0.3, 3))
        c.passive("r", f"y{phase}", "star", ohms)
        if filtered:
            c.passive("c", f"y{phase}", "star", c.period / ohms * c.spread(0.3, 3))


def multiplier(c):
    """A Cockcroft-Walton ladder."""
    c.shorten(8)
    volts, farads = c.spread(5, 500), c.spread(1e-9, 1e-5)
    if c.chance(0.5):
        sine(c, "drive", volts, 1 / c.period)
    else:
        c.source("v", "drive", "0", "pulse", -volts, volts, *(
            c.period * share for share in (0.1, c.spread(1e-3, 0.1), c.spread(1e-3, 0.1), 0.4, 1)))
    c.passive("r", "drive", "p0", c.period / farads * c.spread(1e-4, 0.05))
    pump, smooth = "p0", "0"
    for stage in range(1, c.pick(2, 3)):
        c.passive("c", pump, f"p{stage}", farads * c.spread(0.5, 2))
        c.passive("c", smooth, f"s{stage}", farads * c.spread(0.5, 2))
        diode(c, smooth, f"p{stage}")
        diode(c, f"p{stage}", f"s{stage}")
        pump, smooth = f"p{stage}", f"s{stage}"
    c.passive("r", smooth, "0", c.period / farads * c.spread(5, 500))


def charge_pump(c):
    """A flying capacitor that halves, doubles or inverts, and floats in the dead time."""
    volts, ohms = supply_and_load(c)
    clock(c, "g", c.between(0.3, 0.6))
    gain, *ends = c.pick((0.5, "in", "out", "out", "0"), (2, "in", "0", "out", "in"),
                         (-1, "in", "0", "0", "out"))
    dead = c.period * c.spread(1e-3, 3e-2)
    for at, end in enumerate(ends):
        switch(c, "g", "tb"[at % 2], end, invert=at > 1, delay_rise=dead)
    c.passive("c", "t", "b", c.period / ohms * c.spread(0.5, 20))
    load(c, "out", "0", ohms, volts * gain)


def capacitor_loops(c):
    """Capacitors across a source and in loops, and a switch that joins two of them."""
    farads, volts = SMALLEST_CAPACITANCE * c.stop * c.spread(20, 1e8), c.spread(1, 400)
    waveform(c, "v", "in", "0", volts)
    for first, second in (("in", "0"), ("in", "a"), ("a", "0"), ("b", "0"), ("a", "b")):
        c.passive("c", first, second, farads * c.spread(0.1, 10),
                  c.pick(None, volts * c.between(-1, 1)))
    for first, second in (("in", "a"), ("b", "0")):
        c.passive("r", first, second, c.period / farads * c.spread(0.1, 10))
    clock(c, "g", c.between(0.2, 0.7), c.period * c.between(0.6, 1.7))
    switch(c, "g", "a", "b")
