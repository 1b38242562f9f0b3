"""Ordinary circuits of stock parts, each with an input at node `d` that something must drive."""

import math
from dataclasses import dataclass

DIODE = ".model dd d(is=1n rs=0.05 cjo=20p tt=2u)"
SCHOTTKY = ".model ds d(is=10u n=1.1 rs=0.02 cjo=300p)"
POWER_MOSFET = (".model nm vdmos(vto=3 kp=8 rd=20m rs=5m rg=3 cgs=1n cgdmax=0.6n cgdmin=30p "
                "cjo=300p is=1p rb=10m)")
NPN = ".model qn npn(bf=200 vaf=80 tf=0.4n cje=10p cjc=4p)"


@dataclass
class Circuit:
    parts: str
    period: float  # Of the drive.
    step: float
    low: float = 0.0  # The drive's levels.
    high: float = 1.0
    cycles: float = 3
    watched: tuple[str, float] | None = None  # A node, and a level that it crosses cleanly.
    blind: float = 0  # So long after an edge, waveforms are not compared.
    bears_uic: bool = True
    edge: float = 0  # The length of a twin's edge, if the usual one will not do.


class Dice:
    """Seeded choices, rounded as a designer would write them."""

    def __init__(self, generator):
        self.generator = generator

    def log(self, lowest, highest):
        value = math.exp(self.generator.uniform(math.log(lowest), math.log(highest)))
        return float(f"{value:.3g}")

    def between(self, lowest, highest):
        return float(f"{self.generator.uniform(lowest, highest):.4g}")

    def one_of(self, *choices):
        return self.generator.choice(choices)


def lossless_line(dice):
    delay = dice.log(2e-9, 50e-9)
    load = dice.one_of("", f"cl o 0 {dice.log(1e-12, 20e-12)}",
                       f"lt a 0 {delay * 50:.3g}\nct a 0 {delay / 50:.3g}")
    return Circuit(f"rs d a {dice.log(20, 100)}\nt1 a 0 o 0 z0=50 td={delay}\n"
                   f"rl o 0 {dice.log(30, 1e3)}\n{load}",
                   delay * dice.between(6, 14), delay * dice.log(0.05, 0.3), high=3.3, cycles=1.6)


def lossy_line(dice):
    length = dice.log(0.5, 5)
    delay = 5e-9 * length
    return Circuit(f"rs d a {dice.log(25, 75)}\no1 a 0 o 0 ll\nrl o 0 {dice.log(40, 100)}\n"
                   f".model ll ltra(r={dice.log(0.1, 2)} l=250n c=100p len={length})",
                   delay * dice.between(5, 8), delay * dice.log(0.1, 0.3), high=3.3, cycles=1.3)


def tank(dice):
    """It rings by itself, and the drive barely touches it."""
    frequency, impedance, quality = dice.log(1e4, 1e7), dice.log(30, 1e3), dice.log(300, 1e5)
    omega = 2 * math.pi * frequency
    return Circuit(f"l1 t 0 {impedance / omega:.4g}\nc1 t 0 {1 / impedance / omega:.4g} ic=0.5\n"
                   f"rp t d {quality * impedance:.4g}\n"
                   f"ik 0 t pwl(0 {1 / impedance:.4g} {0.1 / frequency:.4g} 0)",
                   dice.between(0.8, 3) / frequency, dice.log(0.01, 0.05) / frequency,
                   cycles=8, watched=("t", dice.one_of(0, 0.05)))


def crystal(dice):
    frequency, motional = dice.log(1e6, 2e7), dice.log(5e-15, 30e-15)
    inductance = 1 / (2 * math.pi * frequency) ** 2 / motional
    return Circuit(f"rs d a {dice.log(100, 2e3)}\nca a 0 22p\nlm a m {inductance:.6g}\n"
                   f"cm m n {motional}\nrm n b {dice.log(10, 100)}\nc0 a b 4p\ncb b 0 22p\n"
                   "rb b 0 1meg",
                   dice.between(0.98, 1.02) / frequency, dice.log(0.01, 0.04) / frequency,
                   high=3.3, cycles=8)


def rectifier(dice):
    """A bridge with millifarads, beside a fast load on the drive."""
    peak, frequency = dice.one_of(9, 17, 34, 170, 325), dice.one_of(50, 60)
    source = dice.one_of("vs s 0", f"rw w s {dice.log(0.05, 2)}\nvs w 0")
    diode = dice.one_of(DIODE, DIODE, ".model dd d(is=10n rs=0.02 n=1.8 cjo=50p)")
    load = dice.one_of("rx d 0 1k", "rx d x 1k\ncx x 0 10n", "rx d x 20\nlx x y 10u\ncx y 0 1n")
    return Circuit(f"{source} sin(0 {peak} {frequency})\nd1 s p dd\nd2 0 p dd\nd3 n s dd\n"
                   f"d4 n 0 dd\n{diode}\ncb p n {dice.log(0.47e-3, 10e-3)}\n"
                   f"rl p n {dice.log(50, 5e3)}\nrg n 0 {dice.log(1e4, 1e6)}\n{load}",
                   dice.between(0.7, 1) / frequency, dice.one_of(20e-6, 50e-6, 100e-6),
                   low=-1, cycles=1.8, watched=("s", dice.one_of(0, 1)))


def amplifier(dice):
    """The drive is the signal, or only a neighbour."""
    frequency = dice.log(200, 2e4)
    source = dice.one_of("ri d i 100k\nrj i 0 1k", f"vi i 0 sin(0 5m {frequency})\nri d 0 1k")
    return Circuit(f"vcc s 0 12\nr1 s b 100k\nr2 b 0 22k\nrc s c 4.7k\nre e 0 1k\n"
                   f"ce e 0 {dice.log(10e-6, 1e-3)}\nq1 c b e qn\n{NPN}\n{source}\n"
                   f"ci i b {dice.log(1e-6, 100e-6)}\nco c o {dice.log(1e-6, 100e-6)}\n"
                   f"ro o 0 {dice.log(1e4, 1e5)}",
                   dice.between(0.7, 1.3) / frequency, dice.log(0.005, 0.03) / frequency)


def small_signal(dice):
    """Millivolts on a bias of volts, into a pole or two."""
    step, bias = dice.log(1e-8, 1e-4), dice.log(1, 50)
    constant = step * dice.log(1e-3, 30)
    network = dice.one_of(
        f"r1 d c 1k\nc1 c 0 {constant / 1e3:.3g}",
        f"r1 d b 1k\nc1 b 0 {constant / 1e3:.3g}\nr2 b c 10k\nc2 c 0 {constant / 3e4:.3g}",
        f"r1 d b {dice.log(20, 200)}\nl1 b c {constant * 100:.3g}\nc1 c 0 {constant / 100:.3g}")
    return Circuit(f"{network}\n.ic v(c)={bias}", step * dice.log(4, 60), step,
                   low=bias, high=bias + dice.log(1e-3, 0.1))


def mos_ring(dice):
    """A NAND gate, which the drive enables, and two inverters."""
    load = dice.log(50e-15, 500e-15)
    stages = "".join(f"mp{k} n{k + 1} n{k} s s pm w=4u l=1u\nmn{k} n{k + 1} n{k} 0 0 nn w=2u l=1u\n"
                     for k in (1, 2))
    return Circuit("vdd s 0 3.3\nmpa n1 n3 s s pm w=4u l=1u\nmpb n1 d s s pm w=4u l=1u\n"
                   f"mna n1 n3 k 0 nn w=4u l=1u\nmnb k d 0 0 nn w=4u l=1u\n{stages}"
                   + "".join(f"c{k} n{k} 0 {load}\n" for k in (1, 2, 3)) + "ck k 0 5f\n"
                   ".model nn nmos(vto=0.7 kp=100u lambda=0.05 cgso=0.3n cgdo=0.3n)\n"
                   ".model pm pmos(vto=-0.7 kp=45u lambda=0.05 cgso=0.3n cgdo=0.3n)",
                   load * 1e5 * dice.between(1, 1.6), load * dice.log(300, 2e3), high=3.3,
                   cycles=1.3, watched=("n2", dice.between(1.2, 2)))


def transformer(dice):
    period, primary = dice.log(2e-6, 1e-3), dice.log(5, 50)
    inductance = primary * period * dice.log(0.3, 10)
    load = dice.one_of("", f"cl b 0 {period * dice.log(1e-6, 1e-4):.3g}")
    return Circuit(f"rs d a {primary}\nl1 a 0 {inductance:.3g}\n"
                   f"l2 b 0 {inductance * dice.log(0.1, 10):.3g}\n"
                   f"k1 l1 l2 {dice.one_of(0.9, 0.99, 0.999)}\nrl b 0 {dice.log(50, 2e3)}\n{load}",
                   period, period * dice.log(0.01, 0.2), low=-5, high=5)


def power_stage(dice):
    """A low-side switch, as a boost converter or on a clamped inductor."""
    period, supply = dice.log(2e-6, 20e-6), dice.one_of(5, 12, 48)
    output = dice.one_of(f"d1 x o ds\nco o 0 {dice.log(10e-6, 1e-3)}\nrl o 0 {dice.log(10, 100)}\n"
                         f".ic v(o)={1.5 * supply}", "d1 x s ds")
    return Circuit(f"vdd s 0 {supply}\nl1 s y {supply * period * dice.log(0.3, 3):.3g}\n"
                   f"ry y x 0.1\nrg d g {dice.log(5, 50)}\nm1 x g 0 nm\n{output}\n"
                   f"rn x z 20\ncn z 0 1n\n{POWER_MOSFET}\n{SCHOTTKY}",
                   period, period * dice.log(0.005, 0.1), high=10, cycles=2.2)


def digital(dice):
    """A divider by two, whose output is filtered."""
    period = dice.log(1e-7, 1e-3)
    delay, edge = period * dice.log(1e-3, 1e-2), period * dice.log(1e-3, 1e-2)
    return Circuit("aa [d] [ck] adc\naf qb ck null null q qb flop\nad [q] [h] dac\n"
                   f"r1 h o 1k\nc1 o 0 {period * dice.log(1e-5, 1e-3):.3g}\n"
                   f".model adc adc_bridge(in_low=0.5 in_high=0.5 rise_delay={delay:.3g} "
                   f"fall_delay={delay:.3g})\n.model flop d_dff(clk_delay={delay:.3g} "
                   f"rise_delay={delay:.3g} fall_delay={delay:.3g})\n"
                   f".model dac dac_bridge(t_rise={edge:.3g} t_fall={edge:.3g})",
                   period, period * dice.log(0.01, 0.1), cycles=4)


FAMILIES = [lossless_line, lossy_line, tank, crystal, rectifier, amplifier, small_signal, mos_ring,
            transformer, power_stage, digital]
