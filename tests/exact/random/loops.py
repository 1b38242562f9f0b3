"""Families of converters with feedback. Their gains are too low for chaos or chatter."""

from exact.random.pieces import clock, diode, leg, switch, timing


def buck_stage(c, duty):
    """A buck that `g` drives. Gives its output voltage, load current, ripple and current sensor."""
    c.uic = True
    c.shorten(18)
    volts = c.spread(10, 400)
    ohms = volts / c.spread(0.5, 20)
    henries, output = ohms * c.period * c.spread(0.7, 3), volts * duty
    c.supply("in", volts)
    if c.chance(0.3):
        leg(c, "g", "in", "x", "0")
    else:
        switch(c, "g", "in", "x")
        diode(c, "0", "x")
    sensor = c.source("v", "x", "y", "dc", 0.0)
    c.passive("l", "y", "out", henries, output / ohms * c.between(0.1, 1))
    c.passive("c", "out", "0", c.period / ohms * c.spread(3, 20), output * c.between(0.7, 1.1))
    c.passive("r", "out", "0", ohms)
    if c.chance(0.5):
        start = c.stop * c.between(0.2, 0.7)
        c.source("i", "out", "0", "pwl", start, 0.0, start + c.period * c.spread(0.01, 1),
                 output / ohms * c.between(-0.5, 0.5))
    return output, output / ohms, output * (1 - duty) * c.period / henries, sensor


def compensator(c, volts, node, nominal):
    """Regulates `out` to `volts` with a laplace block, whose output stays near `nominal`."""
    c.supply("ref", volts)
    period, scale = c.period, nominal / volts
    pace = scale * c.spread(0.03, 0.3) / period
    shape = c.pick("integrator", "lag", "pi", "type 2")
    values = {"den": [0.0, 1.0], "gain": pace}
    if shape == "lag":
        values = {"den": [1.0, period * c.spread(5, 30)], "gain": scale * c.spread(1, 5)}
    elif shape == "pi":
        values = {"num": [pace, scale * c.spread(0.1, 1)], "den": [0.0, 1.0]}
    elif shape == "type 2":
        values = {"num": [pace, scale * c.spread(0.1, 1)],
                  "den": [0.0, 1.0, period * c.spread(0.05, 1)]}
    if c.chance(0.75):
        values |= {"out_min": nominal * c.between(0.8, 0.97),
                   "out_max": nominal * c.between(1.02, 1.15),
                   "windup": shape == "type 2" or c.chance(0.3)}
    c.add("laplace", ("ref", "out"), node, history=nominal * c.between(0.98, 1.01), **values)


def hysteretic_loop(c):
    volts, amperes, ripple, sensor = buck_stage(c, c.between(0.25, 0.7))
    compensator(c, volts, "demand", amperes)
    c.add("hyst_comparator", "demand", f"i({sensor})", "g", h=min(ripple, amperes),
          start_high=c.chance(0.5), **timing(c))


def pwm_loop(c):
    duty = c.between(0.25, 0.7)
    compensator(c, buck_stage(c, duty)[0], "demand", duty)
    c.add("oscillator", None, "carrier", shape=c.pick("triangle", "sawtooth"), freq=1 / c.period,
          phase=c.between(0, 360))
    c.add("comparator", "demand", "carrier", "g", out_low=0.0, **timing(c))


def peak_current_loop(c):
    """The duty stays below a half, so there is no subharmonic oscillation."""
    volts, amperes, ripple, sensor = buck_stage(c, c.between(0.15, 0.33))
    shunt = c.spread(0.01, 1)
    compensator(c, volts, "demand", shunt * (amperes + ripple / 2))
    c.add("h", "sense", "0", sensor, value=shunt)
    c.add("comparator", "sense", "demand", "trip", out_low=0.0, **timing(c, 0.02))
    clock(c, "clk", c.between(0.03, 0.1))
    c.supply("true", 1.0)
    inputs = c.pick(("true", "clk", None), (None, None, "clk"))
    c.add("flip_flop", *inputs, "trip", "g", None, **timing(c, 0.02))
