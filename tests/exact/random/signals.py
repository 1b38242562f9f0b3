"""Families of oscillators, logic, samplers and filters."""

import math

from numpy.polynomial import polynomial

from exact.random.pieces import clock, lag, sine, switch, timing, waveform


def relaxation(c):
    """An RC or an integrator round a trigger. It has no operating point."""
    c.uic = True
    high, low = c.spread(1, 15), -c.spread(1, 15)
    band = min(high, -low) * c.between(0.3, 0.8)
    kind = c.pick("rc", "integrator", "discharge")
    if kind == "discharge":
        farads = c.spread(1e-10, 1e-5)
        c.source("i", "0", "cap", "dc", farads * high / c.period)
        c.passive("c", "cap", "0", farads)
        c.add("ideal_switch", "cap", ("cap", "0"), threshold=high, h=high,
              r_on=c.period / farads * c.spread(1e-5, 0.1), r_off=1e12)
        return
    c.add("hyst_comparator", None, "cap", "out", h=2 * band, g_low=low, g_high=high,
          start_high=c.chance(0.5), **timing(c))
    if kind == "rc":
        lag(c, "out", "cap", c.between(0.4, 1))
    else:
        c.add("laplace", "out", "cap", den=[0.0, c.period * min(high, -low) / band / 2])


def vco(c):
    waveform(c, "v", "control", "0", 1.0)
    lag(c, "control", "slow", c.spread(0.1, 3))
    shape = c.pick("square", "triangle")
    gain = c.pick(c.between(0.1, 0.6), c.between(0.1, 0.6), c.between(1, 2))
    c.add("oscillator", c.pick("control", "slow"), "out", shape=shape, freq=1 / c.period,
          freq_gain=c.pick(1, -1) * gain / c.period, duty=c.between(0.2, 0.8),
          phase=c.between(0, 360), out_low=-c.spread(0.5, 5), out_high=c.spread(0.5, 5))
    lag(c, "out", "smooth", c.spread(0.01, 2))
    c.add("comparator", "out", "smooth" if shape == "triangle" and c.uic else None, "sign",
          **timing(c))


def sampler(c):
    """Two samplers on one clock, in a row or with the first one in a loop."""
    waveform(c, "v", "in", "0", c.spread(0.1, 100))
    clock(c, "clk", c.between(0.2, 0.7), c.period * c.between(0.3, 0.9))
    if c.chance(0.4):
        c.add("b", "sum", "0", output="v", inputs=["in", "first"],
              gains=[1.0, c.between(-0.9, 0.9)], offset=c.between(-1, 1))
        c.add("sample_hold", "sum", "clk", "first", history=c.between(-1, 1))
        c.add("sample_hold", "first", "clk", "second", history=c.between(-1, 1))
    else:
        c.add("sample_hold", "in", "clk", "first", track=c.chance(0.5),
              threshold=c.between(0.2, 0.8))
        lag(c, "first", "settled", c.spread(0.01, 1))
        c.add("sample_hold", "settled", "clk", "second")
    lag(c, "second", "smooth", c.spread(1e-3, 1))


def gates(c):
    """Gates and flip-flops on unrelated clocks, so that no two paths race."""
    c.shorten(10)
    clock(c, "a", c.between(0.2, 0.7))
    sine(c, "b", c.between(0.4, 2), c.between(0.4, 1.3) / c.period, 0.5)
    c.add("oscillator", None, "c", shape=c.pick("sine", "triangle", "sawtooth"),
          freq=c.between(0.3, 1.2) / c.period, phase=c.between(0, 360))
    clock(c, "d", c.between(0.05, 0.2), c.period * c.between(2, 4))
    for inputs, output in ((["a", "b"], "ab"), (c.pick(["ab"], ["ab", "c", "d"]), "abc")):
        c.add("gate", inputs, output, function=c.pick("and", "or", "xor"), invert=c.chance(0.5),
              threshold=c.pick(None, c.between(0.3, 0.7)), **timing(c, 0.2))
    c.add("flip_flop", "nq", "ab", None, None, "q", "nq", start_high=c.chance(0.5), **timing(c))
    c.add("flip_flop", "c", "a", *c.pick((None, "d"), ("d", None), ("d", "b")), "r", "nr",
          set_wins=c.chance(0.5), **timing(c))
    c.supply("in", c.spread(1, 50))
    switch(c, "abc", "in", "x", h=c.pick(None, 0.3), delay=c.pick(None, c.period * 0.013))
    c.passive("r", "x", "0", c.spread(10, 1e4))
    lag(c, "q", "smooth", c.spread(0.01, 2))


def four_state(c):
    """loop_hyst, which remembers through its output, a filter of it, another signal or nothing."""
    size = c.spread(0.1, 50)
    loop = c.pick("out", "smooth", "other", None)
    # It starts outside the band, where the loop pin has no say.
    c.source("v", "in", "0", "sin", 0.0, size, 1 / c.period, 0.0, c.pick(0.0, 0.5 / c.stop),
             c.pick(1, -1) * c.between(60, 120))
    sine(c, "other", 1.0, c.between(1.3, 4) / c.period)
    c.add("loop_hyst", "in", loop, "out", vmin=-size * c.between(0.05, 0.5),
          vmax=size * c.between(0.05, 0.5), voutmin=-c.spread(0.5, 12), voutmax=c.spread(0.5, 12))
    lag(c, "out", "smooth", c.spread(1e-3, 0.05))


def observe(c, node, size):
    if c.chance(0.5):
        c.supply("level", size * c.between(-0.3, 0.3))
        c.add("comparator", node, "level", "seen", **timing(c))
    else:
        c.add("hyst_comparator", node, None, "seen", h=size * c.spread(0.01, 0.5), **timing(c))


def rlc_filter(c):
    """RLC sections, critically damped or of high Q, with controlled sources between them."""
    c.shorten(12)
    size, ohms = c.spread(0.1, 100), c.spread(1, 1e4)
    if c.chance(0.5):
        waveform(c, "v", "n0", "0", size)
    else:
        waveform(c, "i", "0", "n0", size / ohms)
        c.passive("r", "n0", "0", ohms)
    turn, count = 2 * math.pi / c.period * c.spread(0.3, 5), c.pick(1, 2, 3)
    for stage in range(count):
        if c.chance(0.5):
            turn = 2 * math.pi / c.period * c.spread(0.3, 5)
        start, end = f"n{stage}", f"n{stage + 1}"
        a, b, top, foot = (f"{name}{stage}" for name in ("a", "b", "top", "foot"))
        c.passive("r", start, a, ohms / c.pick(0.5, c.spread(0.01, 1), c.spread(1, 300)))
        c.passive("l", a, b, ohms / turn, c.pick(None, size / ohms * c.between(-1, 1)))
        c.passive("c", b, top, 1 / (ohms * turn), size * c.between(-1, 1))
        c.passive("r", top, foot, ohms * c.spread(1e-4, 1e-2))
        sensor, gain = c.supply(foot, 0.0), c.between(0.3, 1.2)
        kind = c.pick(*"efghbb")
        if kind == "e":
            c.add("e", end, "0", b, top, value=gain)
        elif kind == "g":
            c.add("g", "0", end, b, "0", value=gain / ohms)
        elif kind == "f":
            c.add("f", "0", end, sensor, value=gain)
        elif kind == "h":
            c.add("h", end, "0", sensor, value=gain * ohms)
        else:
            output, scale = c.pick(("v", 1.0), ("i", 1 / ohms))
            c.add("b", end, "0", output=output, inputs=[b, f"i({sensor})"],
                  gains=[gain * scale, c.between(-1, 1) * ohms * scale],
                  offset=size * scale * c.between(-0.1, 0.1))
        c.passive("r", end, "0", ohms)
    observe(c, f"n{count}", size)


def laplace_filter(c):
    """Repeated and widely spread poles, integrators and high Q. Limits come with windup."""
    c.shorten(12)
    size = c.spread(0.1, 100)
    waveform(c, "v", "in", "0", size)
    # Six digits hold the powers of this time constant, so repeated poles stay repeated.
    tau = 10.0 ** round(math.log10(c.period * c.spread(0.03, 0.3)))
    den = c.pick(polynomial.polypow([1, tau], c.pick(2, 3, 4)),
                 polynomial.polypow([1, tau / 10, tau ** 2], 2),
                 [1, tau / c.spread(5, 1000), tau ** 2], [1, 0, tau ** 2],
                 polynomial.polymul([1, tau], [1, tau * c.spread(1e-6, 1e-2)]),
                 [0, c.period], [0, 0, c.period * c.stop], [0, c.period, c.period * tau])
    num = [1.0] + [c.between(-1, 1) * float(value)
                   for value in den[1:c.pick(1, 2, len(den))]]
    values = {"history": size * c.between(-0.2, 0.2)} if not den[0] or c.chance(0.3) else {}
    if values and c.chance(0.5):
        values |= {"out_min": -size * c.between(0.3, 0.8), "out_max": size * c.between(0.3, 0.8),
                   "windup": len(den) > 2 or len(num) > 1 or c.chance(0.3)}
    c.add("laplace", "in", "out", num=num, den=[float(value) for value in den], **values)
    lag(c, "out", "smooth", c.spread(0.01, 1))
    observe(c, c.pick("out", "smooth"), size)
