"""Circuits that settle slowly, each with the trigger and the period of its steady state."""

import re
from dataclasses import dataclass

from support.harness import ROOT, Result, run

MODELS = """
.model switch ideal_switch(r_on=10m)
.model other ideal_switch(r_on=10m invert=true)
.model diode ideal_diode(r_on=10m)
.model sharp comparator(out_low=0)
"""


@dataclass(frozen=True)
class Orbit:
    circuit: str
    trigger: str
    period: float
    card: str = ""
    is_linear: bool = True
    steps: int = 50  # In a period.

    def deck(self, periods=2, card=""):
        return (f"{self.circuit}\n{MODELS}\nasteady {self.trigger} steady\n"
                f".model steady steady_state({self.card} {card})\n{self.transient(periods)}")

    def transient(self, periods, start=0):
        step = self.period / self.steps
        return f".tran {step!r} {periods * self.period!r} {start * self.period!r} {step!r} uic"


def clock(duty, frequency="100k"):
    return ("aclock null g clock\n"
            f'.model clock oscillator(shape="square" freq={frequency} duty={duty})\n')


def example(name):
    text = (ROOT / "spice_examples" / f"{name}.cir").read_text().partition("\n")[2]
    return re.sub(r"(?mi)^\.(include|tran|save|end)\b.*", "", text)


def peak_current(output):
    """Between two sources, so that the coil's current is the only state."""
    return f"""{clock(0.5)}vin in 0 12\nvout out 0 {output}\nahigh q %gd(in x) ideal
        alow q %gd(x 0) ideal_other\n.model ideal ideal_switch(r_on=1n)
        .model ideal_other ideal_switch(r_on=1n invert=true)\nvsense x y 0\nl1 y out 40u
        hsense sense 0 vsense 1\nvlimit limit 0 3\napeak sense limit peak sharp\nvhigh high 0 1
        alatch high g null peak q null latch\n.model latch flip_flop"""


LOOP = """vref ref 0 5\nacontrol %vd(ref out) duty compensator
    .model compensator laplace(zeros=[<-1.57k 0> <-1.57k 0>] poles=[<0 0> <-377k 0> <-377k 0>]
    + gain=140meg out_min=0 out_max=0.9)
    aramp null ramp carrier\n.model carrier oscillator(shape="sawtooth" freq=100k)
    apwm duty ramp g sharp\nvin in 0 12\nahigh g %gd(in x) switch\nalow g %gd(x 0) other
    l1 x out 47u\nc1 out 0 4700u\nrload out 0 2.5"""

ORBITS = {
    "buck": Orbit(f"""{clock(0.4)}vin in 0 12\nahigh g %gd(in x) switch\nalow g %gd(x 0) other
        l1 x out 47u\nc1 out 0 4700u\nrload out 0 10""", "g", 10e-6),
    "boost": Orbit(f"""{clock(0.6)}vin in 0 5\nl1 in x 47u\nas g %gd(x 0) switch
        ad %gd(x out) diode\nc1 out 0 2200u\nrload out 0 20""", "g", 10e-6),
    "sepic": Orbit(f"""{clock(0.3)}vin in 0 12\nrin in i 20m\nl1 i x 22u\nas g %gd(x 0) switch
        cs x y 10u\nl2 0 y 22u\nad %gd(y out) diode\nc1 out 0 470u\nrload out 0 50""", "g", 10e-6),
    "llc": Orbit(f"""{clock(0.5, "80k")}vin in 0 400\nahigh g %gd(in x) switch
        alow g %gd(x 0) other\ncr x a 33n\nlr a p 80u\nlp p 0 400u\nls s1 s2 4u\nk1 lp ls 1
        ad1 %gd(s1 top) diode\nad2 %gd(s2 top) diode\nad3 %gd(ret s1) diode\nad4 %gd(ret s2) diode
        c1 top ret 2200u\nrload top ret 5\nriso ret 0 1meg\neout out 0 top ret 1""", "g", 12.5e-6),
    "hysteretic": Orbit("""vin in 0 12\nvref ref 0 1\nvsense x y 0\nhsense sense 0 vsense 1
        ac ref sense g band\n.model band hyst_comparator(h=0.5 g_low=0 g_high=1)
        ahigh g %gd(in x) switch\nalow g %gd(x 0) other\nl1 y out 47u\nc1 out 0 2200u
        rload out 0 5""", "g", 8.06e-6),
    "multiplier": Orbit("""vin in 0 sin(0 100 1k)\nrs in s 100\nca s a 10u\nad1 %gd(0 a) diode
        ad2 %gd(a b) diode\ncb b 0 10u\ncc a c 10u\nad3 %gd(b c) diode\nad4 %gd(c out) diode
        cd out b 10u\nrload out 0 1meg""", "in", 1e-3, "threshold=0"),
    "loop": Orbit(LOOP, "g", 10e-6),
    "peak_current": Orbit(peak_current(4), "g", 10e-6),
    "subharmonic": Orbit(peak_current(8), "g", 10e-6),
    "rectifier": Orbit("""vin in 0 sin(0 17 50)\nrs in s 5\nd1 s out junction\nc1 out 0 47m
        rload out 0 1k\n.model junction d(is=1n n=1.5)""", "in", 20e-3, "threshold=0", False, 200),
    "mosfet_boost": Orbit("""vg g 0 pulse(0 10 0 30n 30n 4u 10u)\nvin in 0 12\nl1 in x 100u
        rg g gate 10\nm1 x gate 0 power\nd1 x out schottky\nc1 out 0 470u\nrload out 0 20
        .model power vdmos(vto=3 kp=20 rd=30m cgs=500p cgdmax=300p cgdmin=20p cjo=200p)
        .model schottky d(is=5u n=1.1 rs=20m cjo=200p)""", "g", 10e-6, "threshold=5", False),
    "flyback": Orbit(example("fra/flyback"), "drive", 19.2e-6, "threshold=5", False, 32),
}


@dataclass(frozen=True)
class Found:
    """A run, and what the part has said of its search."""

    result: Result
    text: str

    @property
    def period(self):
        return float(re.search(r"orbit of (\S+) s", self.text)[1])

    @property
    def cycles(self):
        return int(re.search(r"in (\d+) periods", self.text)[1])

    @property
    def multiplier(self):
        found = re.search(r"multiplier (?:is|of) (\S+?)(?: \+- (\S+)j)?\.$", self.text)
        return found and complex(float(found[1]), float(found[2] or 0))


def search(deck, engine, warns=False):
    result = run(deck, environment={"EDGEWISE_ENGINE": engine})
    assert result.plots and len(result.messages) == 1 + warns, result.log
    return Found(result, result.messages[-1])
