"""Converters with a source vinj in their loop, each with its switching frequency and its exact
loop gain."""

import numpy as np

from fra.references import Converter, exact_loop_gain, voltage_mode_buck, with_aliases
from support.harness import ROOT

SWITCHES = """
.model switch ideal_switch(r_on=1u)
.model other ideal_switch(r_on=1u invert=true)
.model diode ideal_diode(r_on=1u)
.model sharp comparator(out_low=0)
"""


def example(name):
    return (ROOT / "spice_examples/fra" / f"{name}.cir").read_text().replace("../../build/", "")


def controller(part, start):
    return f"""vinj fb out 0
vref ref 0 {part.reference}
aintegral %vd(ref fb) integral integrator
.model integrator laplace(den=[0 1] gain={part.ki} history={start})
ep control integral ref fb {part.kp}
cout out 0 {part.capacitance} ic={part.reference}
rload out 0 {part.load}
aramp null ramp sawtooth
.model sawtooth oscillator(shape="sawtooth" freq=100k)
{SWITCHES}"""


def peak_current_buck(slope=1.2, kp=3.0):
    """12 V to 8 V. Below a ramp of 0.5 A a period it is subharmonic."""
    part = Converter(40e-6, 47e-6, 4, 8, kp, 2e4)
    deck = f"""peak current mode
{controller(part, 3.1)}
vin in 0 12
ahigh drive %gd(in x) switch
alow drive %gd(x 0) other
vsense x y 0
l1 y out {part.inductance} ic=1.7
hsense sense 0 vsense 1
eslope control limit ramp 0 {slope}
apeak sense limit peak sharp
aclock null clock clock
.model clock oscillator(shape="square" freq=100k)
vhigh high 0 1
alatch high clock null peak drive null latch
.model latch flip_flop(start_high=true)
.tran 5u 2m uic
"""
    phases = [part.phase(12, 1, **part.until_control(1, slope * 1e5)), part.phase(0, 1)]
    return deck, 1e5, lambda f: exact_loop_gain(phases, part.injection, f, [1.7, 8, 3.1],
                                                [6.7e-6, 3.3e-6], 1e-5)


def boost():
    """5 V to 12 V, with a right-half-plane zero at 5.9 kHz."""
    part = Converter(47e-6, 47e-6, 10, 12, 0.002, 25)
    deck = f"""boost
{controller(part, 0.583)}
vin in 0 5
l1 in x {part.inductance} ic=2.57
apwm control ramp drive sharp
aswitch drive %gd(x 0) switch
adiode %gd(x out) diode
.tran 5u 5m uic
"""
    phases = [part.phase(5, 0, **part.until_control(ramp=1e5)), part.phase(5, 1)]
    return deck, 1e5, lambda f: exact_loop_gain(phases, part.injection, f, [2.57, 12, 0.583],
                                                [5.8e-6, 4.2e-6], 1e-5)


def discontinuous_flyback():
    """48 V to 12 V through 4:1."""
    part = Converter(100e-6, 22e-6, 15, 12, 0.1, 600)
    deck = f"""flyback
{controller(part, 0.289)}
vin in 0 48
apwm control ramp drive sharp
aswitch drive %gd(drain 0) switch
lprimary in drain {part.inductance}
lsecondary 0 anode {part.inductance / 16}
kcore lprimary lsecondary 1
adiode %gd(anode out) diode
.tran 5u 2m uic
"""
    # The empty core forgets its current at once.
    rest = part.phase(0, 0)
    rest.a[0, 0] = -1e7
    phases = [part.phase(48, 0, **part.until_control(ramp=1e5)),
              part.phase(0, 4, weights=np.array([1, 0, 0])), rest]
    return deck, 1e5, lambda f: exact_loop_gain(phases, part.injection, f, [0, 12, 0.289],
                                                [2.9e-6, 2.9e-6, 4.2e-6], 1e-5)


def hysteretic_buck():
    """Its current runs to and fro in a band, so its frequency moves with the injection."""
    part = Converter(47e-6, 47e-6, 2.5, 5, 2.0, 1.5e4)
    deck = f"""hysteretic buck
{controller(part, 2).replace("aramp null ramp sawtooth", "")}
aband control sense x band
.model band hyst_comparator(h=0.6 g_high=12)
vsense x y 0
l1 y out {part.inductance} ic=2
hsense sense 0 vsense 1
.tran 5u 2m uic
"""
    phases = [part.phase(12, 1, **part.until_control(1, offset=0.3)),
              part.phase(0, 1, **part.until_control(1, offset=-0.3))]
    return deck, 1.03e5, lambda f: exact_loop_gain(phases, part.injection, f, [1.7, 5, 2],
                                                   [4e-6, 5.6e-6])


def pll():
    """spice_examples/controllers/pll.cir, with a second capacitor against the ripple."""
    deck = (ROOT / "spice_examples/controllers/pll.cir").read_text().replace("../../build/", "")
    deck = deck.replace("Avco tune", "Cripple tune 0 100p\nVinj control tune 0\nAvco control")

    def loop(s):
        return 100e-6 / (s * 100e-12 + 1 / (6.2e3 + 1 / (s * 1e-9))) * 1e6 / 2 / s

    return deck, 1e6, lambda f: with_aliases(loop, f, 1e6)


CONVERTERS = {
    "voltage-mode buck": lambda: (example("buck"), 1e5, voltage_mode_buck),
    "peak-current-mode buck": peak_current_buck, "boost": boost,
    "discontinuous flyback": discontinuous_flyback, "hysteretic buck": hysteretic_buck,
    "charge-pump PLL": pll,
}

# An amplifier of 100 dB with poles at 10 Hz, 80 kHz and 800 kHz, and a feedback of a tenth.
LINEAR = """linear loop
vin in 0 0.5
vinj top out 0
r1 top n 90k
r2 n 0 10k
g1 0 a in n 1
ra a 0 100k
ca a 0 159n
g2 0 b a 0 1
rb b 0 1
cb b 0 2u
g3 0 out b 0 1
rc out 0 1
cc out 0 200n
"""
