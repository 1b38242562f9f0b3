"""Random pieces that several families of circuits share."""

import math


def resistances(c):
    return {"r_on": c.pick(1e-3, c.spread(1e-3, 0.3)), "r_off": c.pick(1e9, c.spread(1e6, 1e9))}


def switch(c, control, first, second, **values):
    c.add("ideal_switch", control, (first, second), **resistances(c), **values)


def diode(c, anode, cathode):
    drop = 0.0 if c.chance(0.2) else c.between(0.2, 1)
    c.add("ideal_diode", (anode, cathode), v_fwd=drop, **resistances(c))


def clock(c, node, duty, period=None):
    """A logic signal that is low at t = 0, from an oscillator or a PULSE."""
    period = period or c.period
    edges = [period * c.spread(1e-4, 2e-2) for _ in range(2)]
    if c.chance(0.3):
        c.source("v", node, "0", "pulse", 0.0, 1.0, period * c.between(0.02, 0.3), *edges,
                 duty * period, period)
        return
    soft = dict(zip(("t_rise", "t_fall"), edges)) if c.chance(0.2) else {}
    c.add("oscillator", None, node, shape="square", freq=1 / period, duty=duty,
          phase=360 * c.between(duty + 0.05, 0.98), **soft)


def timing(c, longest=0.05):
    """Delays and edge times of a logic output, each of which may be left out."""
    names = c.pick((), ("delay",), ("delay_rise", "delay_fall"), ("t_rise", "t_fall"),
                   ("delay", "t_rise"), ("delay_rise", "t_rise", "t_fall"))
    return {name: c.period * longest * c.spread(0.01, 1) for name in names}


def leg(c, control, top, middle, bottom, coss=None):
    """A half bridge with dead time and body diodes."""
    dead = c.period * c.spread(2e-3, 3e-2)
    for invert, high, low in ((False, top, middle), (True, middle, bottom)):
        switch(c, control, high, low, invert=invert, delay_rise=dead)
        diode(c, low, high)
        if coss:
            c.passive("c", high, low, coss)


def ringing_capacitance(c, inductance, fewest=8, most=60):
    """A capacitance that rings with the inductance some tens of times in a period."""
    return (c.period / (2 * math.pi * c.spread(fewest, most))) ** 2 / inductance


def load(c, top, bottom, ohms, volts):
    """An output capacitor, perhaps with ESR and perhaps charged, and its load."""
    plate = top
    if c.chance(0.4):
        plate = f"{top}_esr"
        c.passive("r", top, plate, ohms * c.spread(1e-3, 3e-2))
    c.passive("c", plate, bottom, c.period / ohms * c.spread(2, 300),
              c.pick(None, volts * c.between(0.7, 1.1), volts * c.between(0.7, 1.1)))
    c.passive("r", top, bottom, ohms)


def waveform(c, kind, first, second, size):
    """One of the five waveforms. It starts at no round value, and not at 0."""
    period = c.period
    low, high = -size * c.between(0.3, 1), size * c.between(0.3, 1)
    shape = c.pick("dc", "pulse", "pulse", "pwl", "pwl", "sin", "sin", "exp", "exp")
    numbers = [high]
    if shape == "pulse":
        numbers = [low, high, period * c.between(0.05, 1), period * c.spread(1e-4, 0.2),
                   period * c.spread(1e-4, 0.2), period * c.between(0.1, 0.5), period]
    elif shape == "pwl":
        numbers, time = [], c.pick(0.0, period * c.between(0.1, 1))
        while time < 0.9 * c.stop:
            numbers += [time, c.between(low, high)]
            time += period * c.spread(0.01, 2)
    elif shape == "sin":
        numbers = [(low + high) / 2, size, c.between(0.5, 1.5) / period,
                   c.pick(0.0, period * c.between(0.1, 1)), c.pick(0.0, c.spread(0.1, 3) / c.stop),
                   c.between(-180, 180)]
    elif shape == "exp":
        numbers = [low, high, c.stop * c.between(0.02, 0.3), period * c.spread(0.01, 3),
                   c.stop * c.between(0.4, 0.8), period * c.spread(0.01, 3)]
    return c.source(kind, first, second, shape, *numbers)


def sine(c, node, size, frequency, offset=0.0):
    c.source("v", node, "0", "sin", offset, size, frequency, 0.0, 0.0, c.between(-180, 180))


def lag(c, source, node, periods):
    """An RC low-pass."""
    ohms = c.spread(10, 1e6)
    c.passive("r", source, node, ohms)
    c.passive("c", node, "0", c.period * periods / ohms, c.between(-0.1, 0.1))
