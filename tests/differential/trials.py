"""One seed gives one trial: a circuit, a role for a part of ours in it, and the stock twin."""

import math
import random
from dataclasses import dataclass

import numpy as np

from differential.families import FAMILIES, POWER_MOSFET, SCHOTTKY, Dice
from simulation.harness import sine_crossings

# Any A device makes ngspice lower trtol, so every twin has one.
IDLE_STOCK = "vidle ew_j 0 {}\naidle ew_j ew_z idle\n.model idle gain"
# Newton lets a stock device's input move by only 0.1 V an iteration, so these differ in how many
# the first point takes. That shows in the last digits, which a nonlinear circuit may magnify.
IDLE_INPUTS = [0, 0.05, 0.15, 0.25, 1]
# So does the pattern of the matrix. This has that of a switch or a diode.
IDLE_PATH = "vidle ew_i 0 0\naidle ew_i %id(ew_i 0) idle\n.model idle gain(gain=1n)"
IDLE_PARTS = [
    ("ew_i null ew_o", "comparator"),
    ("ew_i null ew_o", "comparator(delay=1u t_rise=1n)"),
    ("ew_i null ew_o", 'comparator(interp="ramped")'),
    ("ew_i null ew_o", "hyst_comparator"),
    ("ew_i null ew_o", "loop_hyst(vmax=0.5)"),
    ("ew_i ew_o null", "tanh_hyst"),
    ("ew_i ew_o", "laplace(num=[1 2n] den=[1 1n] history=1)"),
    ("ew_i ew_o", "laplace(num=[0 1n] den=[1])"),
    ("ew_i ew_o", "laplace(den=[1] delay=1p)"),
    ("ew_i ew_o", "laplace(den=[0 1] out_max=0)"),
    ("[d 0] ew_o", "gate(threshold=0.1)"),
    ("0 d null null ew_o null", "flip_flop(threshold=0.1)"),
    ("d ew_i ew_o", "sample_hold"),
    ("ew_i ew_o", "oscillator(freq=0)"),
    ("ew_i %gd(ew_i 0)", "ideal_switch(invert=true)"),
    ("%gd(0 ew_i)", "ideal_diode"),
]

# In largest steps. The twins differ in their edges, and so in where the steps that double from
# there happen to fall.
TWIN_EDGES = [1e-4 * 2 ** (k / 5) for k in (0, 2, 4, 1, 3)]


@dataclass
class Trial:
    name: str
    role: str  # idle, driving, watching, feedback or embedded
    circuit: str
    ours: str
    twins: list[str]  # Empty if their edges must be taken from our run.
    step: float
    stop: float
    method: str
    start: str
    edges: np.ndarray | None = None  # Where our output must switch, if a formula says.
    middle: float = 0.0  # Of that output's swing.
    lag: float = 0.0  # From a crossing to the middle of its edge.
    length: float = 0.0  # Of an edge that is not ideal.
    pacer: str = ""  # More parts for the reference run.

    def deck(self, part, refinement=1, options=""):
        return (f"{self.circuit}\n{part}\n.options method={self.method} {options}\n"
                f".tran {self.step!r} {self.stop!r} 0 {self.step / refinement!r} {self.start}")


def switched_source(node, first, second, times, length):
    """A PWL source that starts on the first level, and swaps them round each of the times."""
    points = [f"0 {first!r}"]
    for time in times:
        points.append(f"{time - length / 2!r} {first!r} {time + length / 2!r} {second!r}")
        first, second = second, first
    return f"vtwin {node} 0 pwl(" + "\n+ ".join(points) + ")\n" + IDLE_STOCK.format(0)


def switched_twins(node, first, second, times, length, step):
    lengths = [length] if length else [share * step for share in TWIN_EDGES]
    return [switched_source(node, first, second, times.tolist(), each) for each in lengths]


def pacer(low, high, step):
    """Lags of the drive without its bias. Their error control resolves what follows each edge."""
    lags = "".join(f"\nrew{k} ew_p ew_p{k} 1k\ncew{k} ew_p{k} 0 {step * 10.0 ** -k / 1e3!r}"
                   for k in range(4))
    return f"vewm ew_m 0 {2 * low - high!r}\neewp ew_p 0 d ew_m {1 / (high - low)!r}{lags}"


def switching_card(dice, low, high, step):
    """The card of a part that switches at 0, its delay, and the length of its edges."""
    delay = dice.one_of(0, 0, 0, step * dice.log(0.01, 3))
    length = dice.one_of(0, 0, 0, step * dice.log(1e-3, 0.5))
    timing = f"delay={delay!r} t_rise={length!r} t_fall={length!r}"
    return dice.one_of(f"comparator(out_low={low!r} out_high={high!r} {timing})",
                       f"hyst_comparator(h=0 g_low={low!r} g_high={high!r} {timing})"), delay, length


def clock(circuit, dice):
    edge, period = circuit.period * dice.log(1e-4, 1e-2), circuit.period
    return (f"vd d 0 pulse({circuit.low!r} {circuit.high!r} {0.13 * period:.4g} {edge:.3g} "
            f"{edge:.3g} {0.45 * period:.4g} {period:.4g})")


def idle(circuit, dice):
    pins, card = dice.one_of(*IDLE_PARTS)
    return dict(circuit=f"{circuit.parts}\n{clock(circuit, dice)}",
                twins=[IDLE_STOCK.format(level) for level in IDLE_INPUTS] + [IDLE_PATH],
                ours=f"vidle ew_i 0 1\naidle {pins} idle\n.model idle {card}")


def ideal_driver(dice, low, high, period, level):
    """Another part that switches node d as sin(2 pi t / period) passes the level."""
    levels, rise = f"out_low={low!r} out_high={high!r}", math.asin(level) / (2 * math.pi)
    sine = f"vew ew_i 0 sin({-level} 1 {1 / period!r})\n"
    rails = f"vlow ew_l 0 {low!r}\nvhigh ew_h 0 {high!r}\n"
    square = (f'oscillator(shape="square" freq={1 / period!r} duty={0.5 - 2 * rise!r} '
              f"phase={-360 * rise!r} {levels})")
    return dice.one_of(
        f"{sine}aew [ew_i] d part\n.model part gate(threshold=0 {levels})",
        f"{sine}aew null null ew_i %vd(0 ew_i) d null part\n"
        f".model part flip_flop(threshold=0 {levels})",
        f"aew null d part\n.model part {square}",
        f"{sine}{rails}rew ew_o ew_l 1meg\naew ew_i %gd(ew_h ew_o) part\n"
        "eew d 0 ew_o 0 1\n.model part ideal_switch(threshold=0 r_on=1u r_off=1e18)")


def driving(circuit, dice):
    level, stop = dice.between(0.2, 0.7), circuit.period * circuit.cycles
    card, delay, length = switching_card(dice, circuit.low, circuit.high, circuit.step)
    ours = (f"vew ew_i 0 sin({-level} 1 {1 / circuit.period!r})\naew ew_i 0 d part\n"
            f".model part {card}")
    if not delay and not length and dice.one_of(False, True):
        ours = ideal_driver(dice, circuit.low, circuit.high, circuit.period, level)
    edges = sine_crossings(1 / circuit.period, level, stop) + delay + length / 2
    twins = switched_twins("d", circuit.low, circuit.high, edges, length, circuit.step)
    return dict(circuit=circuit.parts, twins=twins, ours=ours,
                pacer=pacer(circuit.low, circuit.high, circuit.step),
                edges=edges[edges < stop], middle=(circuit.low + circuit.high) / 2,
                lag=delay + length / 2, length=length)


def watching(circuit, dice):
    node, level = circuit.watched
    card, delay, length = switching_card(dice, -1, 1, circuit.step)
    return dict(circuit=f"{circuit.parts}\n{clock(circuit, dice)}\nvew ew_i 0 {level}", twins=[],
                ours=f"aew {node} ew_i ew_o part\n.model part {card}",
                lag=delay + length / 2, length=length)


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
    twins = [f"vlow ew_l 0 {low}\nvhigh ew_h 0 {high}\nrew ew_l ew_o 1meg\n"
             f"eewc ew_c 0 {pins} {gain}\nsew ew_h ew_o ew_c 0 relay\neew d 0 ew_o 0 1\n"
             f".model relay sw(vh={gain * band / 2!r} ron=1u roff=1e15)\n{IDLE_STOCK.format(0)}"
             for gain in (1e4, 1)]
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
    return dict(circuit=f"r1 d c 1k\nc1 c 0 {constant / 1e3:.3g}", ours=ours, twins=twins, step=step,
                stop=8 * period, edges=times, pacer=pacer(-1, 1, step))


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
    common = (f"vdd s 0 12\nvg g 0 pulse(0 1 {period / 7:.3g} {period / 1e4:.3g} {period / 1e4:.3g} "
              f"{period * dice.between(0.2, 0.6):.3g} {period})\nco o 0 {period * dice.log(0.1, 3):.3g}\n"
              f"rl o 0 {dice.log(10, 300)}\nrn x z 100\ncn z 0 {period * 1e-4:.3g}\n")
    inductance = f"{period * dice.log(1, 30):.3g}"
    parts = dice.one_of((f"{common}l1 x o {inductance}", ["s x"], ["0 x"]),
                        (f"{common}l1 s x {inductance}", ["x 0"], ["x o"]))
    return with_paths(*parts, period * dice.log(0.02, 0.2), 3 * period)


def ideal_bridge(dice):
    feed = dice.one_of(f"rw w a {dice.log(0.1, 5)}", f"rw w v 0.5\nlw v a {dice.log(1e-4, 1e-2)}\n"
                                                      "rq v a 1k")
    return with_paths(f"vs w b sin(0 {dice.one_of(17, 325)} 50)\n{feed}\n"
                      f"cb p 0 {dice.log(1e-4, 1e-2)}\nrl p 0 {dice.log(20, 2e3)}",
                      [], ["a p", "b p", "0 a", "0 b"], dice.log(50e-6, 500e-6), 45e-3)


def trial(seed):
    dice = Dice(random.Random(seed))
    settings = dict(method=dice.one_of("trap", "gear"), start=dice.one_of("", "uic"))
    place = seed % (len(FAMILIES) + 2)
    if place == len(FAMILIES):
        name, parts = feedback(dice)
        return Trial(name, "feedback", **parts, **settings)
    if place > len(FAMILIES):
        family = dice.one_of(sampled_lag, limited_loop, ideal_converter, ideal_bridge)
        return Trial(family.__name__, "embedded", **family(dice), **settings)
    circuit = FAMILIES[place](dice)
    role = dice.one_of(idle, driving, driving, watching if circuit.watched else driving)
    return Trial(FAMILIES[place].__name__, role.__name__, **role(circuit, dice), **settings,
                 step=circuit.step, stop=circuit.period * circuit.cycles)
