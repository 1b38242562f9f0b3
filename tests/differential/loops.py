"""Circuits that our parts are inside of, each with its stock twins."""

import math

import numpy as np

from differential.families import POWER_MOSFET, SCHOTTKY
from differential.stock import IDLE_STOCK, TWIN_EDGES, pacer


def relaxation_oscillator(dice):
    constant, band = dice.log(1e-7, 1e-2), dice.between(0.3, 1.2)
    return (f"r1 d c 1k\nc1 c 0 {constant / 1e3:.3g}\n.ic v(c)=-0.7", "0 c", band, -1, 1,
            constant * dice.log(0.01, 0.1), 8 * constant * math.atanh(band / 2))


def resonant_oscillator(dice):
    """The comparator feeds a tank in phase."""
    omega = dice.log(1e5, 1e8)
    return (f"l1 t 0 {100 / omega:.4g}\nc1 t 0 {0.01 / omega:.4g} ic=0.5\n"
            f"r1 d t {dice.log(1e3, 1e5)}\nik 0 t pwl(0 10m {0.5 / omega:.4g} 0)",
            "t 0", 0.05, -1, 1, dice.log(0.05, 0.2) / omega, 40 / omega)


def hysteretic_boost(dice):
    """The comparator holds the inductor's current in a band."""
    inductance = dice.log(20e-6, 200e-6)
    period = inductance * 0.5 / 6
    return (f"vdd s 0 12\nrs s w 0.1\nl1 w x {inductance}\nrg d g 10\nm1 x g 0 nm\nd1 x o ds\n"
            f"vo o 0 24\nrn x z 20\ncn z 0 1n\nvr r s -0.1\n{POWER_MOSFET}\n{SCHOTTKY}\n"
            ".ic v(g)=0", "w r", 0.05, 0, 10, period * dice.log(0.01, 0.05), 3.5 * period)


def feedback(dice):
    loop = dice.one_of(relaxation_oscillator, resonant_oscillator, hysteretic_boost)
    parts, pins, band, low, high, step, stop = loop(dice)
    # A switch shortens the step as its control nears the threshold, and a gain sharpens that.
    # The twins without one stand in for those that abort.
    twins = [f"vlow ew_l 0 {low}\nvhigh ew_h 0 {high}\nrew ew_l ew_o 1meg\n"
             f"eewc ew_c 0 {pins} {gain}\nsew ew_h ew_o ew_c 0 relay\neew d 0 ew_o 0 1\n"
             f".model relay sw(vh={gain * band / 2!r} ron=1u roff=1e15)\n{IDLE_STOCK.format(0)}"
             for gain in (1e4, 1e4, 1e4, 1, 1, 1)]
    ours = f"aew {pins} d part\n.model part hyst_comparator(h={band} g_low={low} g_high={high})"
    return loop.__name__, dict(circuit=parts, ours=ours, twins=twins, step=step, stop=stop)


def sampled_lag(dice):
    constant = dice.log(1e-6, 1e-2)
    period = constant * dice.log(0.3, 3)
    times = period * (np.arange(8) + 0.5)
    values = np.sin(2 * np.pi * times / (5.3 * period)).tolist()
    step = period * dice.log(0.02, 0.3)
    twins = ["vtwin d 0 pwl(0 0 " + " ".join(
        f"{time - edge / 2!r} {before!r} {time + edge / 2!r} {after!r}"
        for time, before, after in zip(times.tolist(), [0, *values], values))
        + f")\n{IDLE_STOCK.format(0)}" for edge in (share * step for share in TWIN_EDGES)]
    ours = (f"vews ew_s 0 sin(0 1 {1 / (5.3 * period)!r})\naewc null ew_c clock\n"
            f'.model clock oscillator(shape="square" freq={1 / period!r} phase=180)\n'
            "aew ew_s ew_c d part\n.model part sample_hold")
    return dict(circuit=f"r1 d c 1k\nc1 c 0 {constant / 1e3:.3g}", ours=ours, twins=twins,
                step=step, stop=8 * period, edges=times, pacer=pacer(-1, 1, step))


def limited_loop(dice):
    """An amplifier that clips, round a lag."""
    constant, gain = dice.log(1e-6, 1e-2), dice.log(3, 100)
    return dict(circuit=f"vr r 0 sin(0 2 {0.1 / constant:.3g})\nr1 d c 1k\n"
                        f"c1 c 0 {constant / 1e3:.3g}",
                ours=f"aew %vd(r c) d part\n.model part laplace(den=[1] gain={gain} out_min=-1 "
                     "out_max=1.5)",
                twins=[f"bew d 0 v=max(-1,min(1.5,{gain}*v(r,c)))\n{IDLE_STOCK.format(0)}"],
                step=constant * dice.log(0.02, 0.3), stop=20 * constant)


def with_paths(parts, switches, diodes, step, stop):
    """Switches that node g closes, and diodes, as ours and as stock parts."""
    ours = [f"aews{k} g %gd({pins}) path" for k, pins in enumerate(switches)]
    ours += [f"aewd{k} %gd({pins}) valve" for k, pins in enumerate(diodes)]
    ours += [".model path ideal_switch(r_on=50m r_off=1meg)",
             ".model valve ideal_diode(v_fwd=0.5 r_on=50m r_off=1meg)"]
    stock = [f"sew{k} {pins} g 0 path" for k, pins in enumerate(switches)]
    for k, pins in enumerate(diodes):
        across = f"v({pins.replace(' ', ',')})"
        stock.append(f"bew{k} {pins} i=1u*{across}+(20-1u)*max({across}-0.5,0)")
    stock += [".model path sw(vt=0.5 ron=50m roff=1meg)", IDLE_STOCK.format(0)]
    return dict(circuit=parts, ours="\n".join(ours), twins=["\n".join(stock)], step=step, stop=stop)


def ideal_converter(dice):
    """A buck or a boost, with a snubber, in either mode of conduction."""
    period = dice.log(2e-6, 50e-6)
    edge = f"{period / 1e4:.3g}"
    common = (f"vdd s 0 12\nvg g 0 pulse(0 1 {period / 7:.3g} {edge} {edge} "
              f"{period * dice.between(0.2, 0.6):.3g} {period})\n"
              f"co o 0 {period * dice.log(0.1, 3):.3g}\nrl o 0 {dice.log(10, 300)}\n"
              f"rn x z 100\ncn z 0 {period * 1e-4:.3g}\n")
    inductance = f"{period * dice.log(1, 30):.3g}"
    parts = dice.one_of((f"{common}l1 x o {inductance}", ["s x"], ["0 x"]),
                        (f"{common}l1 s x {inductance}", ["x 0"], ["x o"]))
    return with_paths(*parts, period * dice.log(0.02, 0.2), 3 * period)


def ideal_bridge(dice):
    feed = dice.one_of(f"rw w a {dice.log(0.1, 5)}",
                       f"rw w v 0.5\nlw v a {dice.log(1e-4, 1e-2)}\nrq v a 1k")
    return with_paths(f"vs w b sin(0 {dice.one_of(17, 325)} 50)\n{feed}\n"
                      f"cb p 0 {dice.log(1e-4, 1e-2)}\nrl p 0 {dice.log(20, 2e3)}",
                      [], ["a p", "b p", "0 a", "0 b"], dice.log(50e-6, 500e-6), 45e-3)


EMBEDDED = [sampled_lag, limited_loop, ideal_converter, ideal_bridge]
