"""The data sheets' test circuits. FIGURES has, for each part, a measurement for each row of its
table in the manual."""

import functools

import numpy as np

from support.harness import simulate

run = functools.cache(simulate)


def edge_times(result, name="out", span=(0, np.inf)):
    """When a single edge within the span passes 10, 50 and 90 % of its way."""
    first, last = result.at(name, np.clip(span, 0, result.scale[-1]))
    found = (result.edges(name, first + share * (last - first)) for share in (0.1, 0.5, 0.9))
    return [times[times > span[0]][0] for times in found]


def edge_length(*where):
    first, _, last = edge_times(*where)
    return last - first


def period(result, name="out", level=2.0):
    edges = result.edges(name, level)
    return edges[-1] - edges[-3]


def duty(result, name="out", level=2.0):
    *_, first, second, third = result.edges(name, level)
    high = second - first if result.at(name, (first + second) / 2) > level else third - second
    return high / (third - first)


class Comparator:
    """`centred` says that overdrive counts from the middle of the band, not from its edge."""

    def __init__(self, part, supply=5.0, load="", slowest=1e-6, centred=True):
        self.common = f"vcc vcc 0 {supply}\nvn n 0 1.4\nx1 p n vcc 0 out {part}\n"
        self.load, self.slowest, self.centred = load, slowest, centred

    def step(self, overdrive, sign, longest=0):
        trip = 0 if self.centred else self.hysteresis() / 2
        start, time = -sign * 0.1, self.slowest
        return run(f"{self.common}{self.load}\nvp p n pwl(0 {start} {time} {start} "
                   f"{time * 1.0001} {sign * (trip + overdrive)})\n"
                   f".tran {time} {time * 10} 0 {longest}")

    def delay(self, overdrive, sign):
        return edge_times(self.step(overdrive, sign, self.slowest / 1000))[1] - self.slowest

    def edge(self, sign):
        """At a step so short that the lines between the points do not cut the edge's curve."""
        return edge_length(self.step(0.1, sign, self.slowest / 1000))

    def hysteresis(self):
        up = run(f"{self.common}{self.load}\nvp p n 0\n.dc vp -20m 20m 4u")
        down = run(f"{self.common}{self.load}\nvp p n 0\n.dc vp 20m -20m -4u")
        return up.edges("out", 1)[0] - down.edges("out", 1)[0]

    def bias(self, sign, load=""):
        return run(f"{self.common}vp p n {sign * 0.1}\n{load}\n.op")

    def level(self, sign, current):
        return self.bias(sign, f"iload out 0 {sign * current}")["out"][0]

    def short_circuit(self, sign, voltage):
        return abs(self.bias(sign, f"vload out 0 {voltage}")["i(vload)"][0])

    def rows(self, *overdrives, at=""):
        rows = {}
        for overdrive in overdrives:
            size = f"{overdrive * 1e3:g} mV" if overdrive < 1 else f"{overdrive} V"
            rows[f"{at}Rising delay at {size}"] = functools.partial(self.delay, overdrive, 1)
            rows[f"{at}Falling delay at {size}"] = functools.partial(self.delay, overdrive, -1)
        return rows

    def draws(self):
        return {"Bias current": lambda: self.bias(1)["i(vp)"][0],
                "Supply current": lambda: -self.bias(1)["i(vcc)"][0]}

    def edges(self):
        return {"Rise time": lambda: self.edge(1), "Fall time": lambda: self.edge(-1)}


def comparators():
    lm393 = Comparator("EW_LM393", load="r1 vcc out 5.1k\nc1 out 0 15p")
    ts331 = Comparator("EW_TS331", load="r1 vcc out 5.1k\nc1 out 0 50p")
    ts881, low = (Comparator("EW_TS881", supply, "r1 out 0 1meg\nc1 out 0 30p", 1e-5)
                  for supply in (5, 2.7))
    ts3021 = Comparator("EW_TS3021", 2, "r1 out 0 10k\nc1 out 0 50p", 1e-7)
    lt1719 = Comparator("EW_LT1719", 5, "c1 out 0 10p", 1e-8, centred=False)
    return {
        "EW_LM393": {**lm393.rows(5e-3, 1.4), **lm393.draws(),
                     "Low level at 4 mA": lambda: lm393.level(-1, 4e-3),
                     "Sink current at 1.5 V": lambda: lm393.short_circuit(-1, 1.5)},
        "EW_TS331": {**ts331.rows(0.01, 0.1), **ts331.draws(),
                     "Low level at 4 mA": lambda: ts331.level(-1, 4e-3),
                     "Sink current at 5 V": lambda: ts331.short_circuit(-1, 5)},
        "EW_TS881": {**ts881.rows(0.01, 0.1), **ts881.edges(), **ts881.draws(),
                     "Hysteresis": ts881.hysteresis,
                     "High level at 2 mA": lambda: ts881.level(1, 2e-3),
                     "Low level at 2 mA": lambda: ts881.level(-1, 2e-3),
                     "Short circuit, sourcing": lambda: ts881.short_circuit(1, 0),
                     "Short circuit, sinking": lambda: ts881.short_circuit(-1, 5),
                     **low.rows(0.01, 0.1, at="2.7 V: "), "2.7 V: Hysteresis": low.hysteresis,
                     "2.7 V: High level at 2 mA": lambda: low.level(1, 2e-3),
                     "2.7 V: Low level at 2 mA": lambda: low.level(-1, 2e-3)},
        "EW_TS3021": {**ts3021.rows(0.02, 0.1), **ts3021.edges(), **ts3021.draws(),
                      "High level at 1 mA": lambda: ts3021.level(1, 1e-3),
                      "Low level at 1 mA": lambda: ts3021.level(-1, 1e-3),
                      "Short circuit, sourcing": lambda: ts3021.short_circuit(1, 0),
                      "Short circuit, sinking": lambda: ts3021.short_circuit(-1, 2)},
        "EW_LT1719": {**lt1719.rows(5e-3, 0.02), "Hysteresis": lt1719.hysteresis,
                      "Supply current": lt1719.draws()["Supply current"]},
    }


def astable(part, ra, rb, capacitance, steps=10, supply=5, cycles=6, more=""):
    nominal = 0.693 * (ra + 2 * rb) * capacitance
    return (f"vcc vcc 0 {supply}\nx1 0 c out vcc ctrl c d vcc {part}\nra vcc d {ra}\nrb d c {rb}\n"
            f"c1 c 0 {capacitance}\nrl out 0 10k\n{more}\n"
            f".tran {nominal / steps} {nominal * cycles}")


class Timer:
    def __init__(self, part):
        self.part = part

    def circuit(self, supply, trig=None, thres=0, reset=None):
        trig, reset = (supply if value is None else value for value in (trig, reset))
        return (f"vcc vcc 0 {supply}\nvtrig trig 0 {trig}\nvthres thres 0 {thres}\n"
                f"vreset reset 0 {reset}\nx1 0 trig out reset ctrl thres disch vcc {self.part}\n")

    def trips_at(self, source, first, last, **pins):
        """It starts on the other level, and the sweep finds where that ends."""
        sweep = f".dc {source} {first} {last} {(last - first) / 2000}"
        return run(self.circuit(5, **pins) + sweep).edges("out", 2)[0]

    def threshold(self):
        ramp = self.circuit(5, "pwl(0 0 1m 0 1.1m 5)", "pwl(0 0 2m 0 1.002 5)")
        result = run(f"{ramp}.tran 10m 1")
        return result.at("thres", result.edges("out", 2)[0])

    def level(self, supply, current, pin="out"):
        """A positive current leaves a high output."""
        circuit = self.circuit(supply, trig=0 if current > 0 else None)
        return run(f"{circuit}iload {pin} 0 {current}\n.op")[pin][0]

    def current(self, source, supply, **pins):
        return abs(run(self.circuit(supply, **pins) + ".op")[f"i({source})"][0])

    def pulsed(self, load):
        both = "pulse(0 4 10u 1n 1n 10u 1)"
        return run(f"{self.circuit(5, both, both)}{load}\n.tran 1u 30u 0 1n")

    def rows(self, load):
        return {"Threshold": self.threshold,
                "Trigger level": lambda: self.trips_at("vtrig", 3, 1),
                "Reset level": lambda: self.trips_at("vreset", 2, 0, trig=0),
                "Rise time": lambda: edge_length(self.pulsed(load), "out", (19e-6, 25e-6)),
                "Fall time": lambda: edge_length(self.pulsed(load), "out", (9e-6, 15e-6)),
                "Supply current": lambda: self.current("vcc", 5),
                "15 V: Supply current": lambda: self.current("vcc", 15)}


def timers():
    bipolar, cmos = Timer("EW_NE555"), Timer("EW_TLC555")

    def levels(timer, *cases):
        names = {("out", True): "High level", ("out", False): "Low level",
                 ("disch", False): "Discharge pin"}
        return {f"{'15 V: ' if supply == 15 else ''}{names[pin, current > 0]} at "
                f"{abs(current):g} mA": functools.partial(timer.level, supply, current / 1e3, pin)
                for supply, current, pin in cases}

    return {
        "EW_NE555": {
            **bipolar.rows("cl out 0 15p"),
            "Turn-off time": lambda: edge_times(
                bipolar.pulsed("cl out 0 15p"), "out", (9e-6, 15e-6))[1] - 10e-6,
            "Trigger current at 0 V": lambda: bipolar.current("vtrig", 5, trig=0),
            "Threshold current": lambda: bipolar.current("vthres", 5, thres=4),
            "Reset current at 0 V": lambda: bipolar.current("vreset", 5, reset=0),
            **levels(bipolar, (5, 100, "out"), (5, -5, "out"), (5, -8, "out"), (5, -4.5, "disch"),
                     (15, 100, "out"), (15, 200, "out"), (15, -10, "out"), (15, -100, "out"),
                     (15, -200, "out"), (15, -15, "disch"))},
        "EW_TLC555": {
            **cmos.rows("rl out 0 10meg\ncl out 0 10p"),
            "Frequency with 470 Ω, 200 Ω and 200 pF": lambda: 1 / period(
                run(astable("EW_TLC555", 470, 200, 200e-12, cycles=30))),
            "Trigger current at 0 V": lambda: cmos.current("vtrig", 5, trig=0),
            **levels(cmos, (5, 1, "out"), (5, -3.2, "out"), (5, -5, "out"), (5, -8, "out"),
                     (5, -10, "disch"), (15, 10, "out"), (15, -10, "out"), (15, -100, "out"),
                     (15, -100, "disch"))},
    }


def current_mode(part="EW_UC3843", supply="15", fb="0", sense="0", more=""):
    """The data sheet's 10 kOhm and 3.3 nF."""
    feedback = "" if fb is None else f"vfb fb 0 {fb}\n"
    return (f"vcc vcc 0 {supply}\n{feedback}vsense sense 0 {sense}\nrt vref rtct 10k\n"
            f"ct rtct 0 3.3n\nx1 comp fb sense rtct 0 out vcc vref {part}\n{more}\n")


def at_rest(circuit, *commands):
    """An oscillator has no operating point to be content with."""
    return run(circuit, *commands or ["op"], allow="no consistent DC state")


def open_loop(circuit, output):
    """The gain at DC in decibels, and the frequency at which it is 1."""
    result = at_rest(circuit, "ac dec 20 0.1 10meg")
    gain = 20 * np.log10(np.abs(output(result)))
    return gain[0], 10 ** np.interp(0, -gain, np.log10(result.scale.real))


def uc384x():
    def lock_out(part, which):
        result = run(current_mode(part, "pwl(0 0 1m 20 2m 0)") + ".tran 10u 2m")
        return result.at("vcc", result.edges("vref", 2.5)[which])

    def running(part="EW_UC3843"):
        return run(current_mode(part, more="cl out 0 1n") + ".tran 2u 200u")

    def output_edge(rising):
        """At a step so short that the lines between the points do not cut the edge's curve."""
        result = run(current_mode(more="cl out 0 1n") + ".tran 2u 50u 0 4n")
        edge = result.edges("out", 6)[-2 if rising == (result["out"][-1] < 6) else -1]
        return edge_length(result, "out", (edge - 0.2e-6, edge + 0.2e-6))

    def trips_at(comp):
        """With a ramp so slow that the delay adds 0.1 mV."""
        slow = current_mode(sense="pwl(0 0 1m 0 3m 2)", more=f"vcomp comp 0 {comp}")
        result = run(slow.replace("3.3n", "1u") + ".tran 20u 3m")
        return result.at("sense", result.edges("out", 6)[-1])

    def delay():
        result = run(current_mode(sense="pwl(0 0 10u 0 10.001u 2)", more="cl out 0 1n")
                     + ".tran 1u 15u")
        return edge_times(result, "out", (9e-6, 12e-6))[1] - 10e-6

    def level(current):
        circuit = current_mode(sense="0" if current > 0 else "2", more=f"il out 0 {current}")
        return run(circuit + ".tran 1u 12u")["out"][-1]

    def amplifier():
        follower = "lloop comp fb 1meg\ncloop fb drive 1\nvdrive drive 0 0 ac 1"
        return open_loop(current_mode(fb=None, more=follower), lambda r: r["comp"] / r["fb"])

    def value(name, **settings):
        return lambda: abs(at_rest(current_mode(**settings))[name][0])

    return {"EW_UC3843": {
        "3842, 3844: Start": lambda: lock_out("EW_UC3842", 0),
        "3842, 3844: Stop": lambda: lock_out("EW_UC3844", 1),
        "3843, 3845: Start": lambda: lock_out("EW_UC3843", 0),
        "3843, 3845: Stop": lambda: lock_out("EW_UC3845", 1),
        "Start-up current": value("i(vcc)", supply="8"),
        "Reference at 1 mA": value("vref", more="iref vref 0 1m"),
        "Its fall from 1 to 20 mA": lambda: (value("vref", more="iref vref 0 1m")()
                                             - value("vref", more="iref vref 0 20m")()),
        "Its short circuit": value("i(vshort)", more="vshort vref 0 0"),
        "Frequency": lambda: 1 / period(running()),
        "Ramp, peak to peak": lambda: np.ptp(running()["rtct"][running().scale > 50e-6]),
        "Largest duty": lambda: duty(running(), "out", 6),
        "3844, 3845: Frequency": lambda: 1 / period(running("EW_UC3845")),
        "Amplifier: Input": value("fb", fb=None, more="rloop comp fb 1"),
        "Amplifier: Bias current": value("i(vfb)", fb="2.5"),
        "Amplifier: Gain": lambda: amplifier()[0],
        "Amplifier: Bandwidth": lambda: amplifier()[1],
        "Amplifier: Sink current": value("i(vcomp)", fb="2.7", more="vcomp comp 0 1.1"),
        "Amplifier: Source current": value("i(vcomp)", fb="2.3", more="vcomp comp 0 5"),
        "Amplifier: Low level": value("comp", fb="2.7", more="rc comp vref 15k"),
        "Sense: Gain": lambda: 1.5 / (trips_at(3.5) - trips_at(2)),
        "Sense: Limit": lambda: trips_at(5),
        "Sense: Bias current": value("i(vsense)"),
        "Sense: Delay to the output": delay,
        "High level at 20 mA": lambda: level(0.02), "High level at 200 mA": lambda: level(0.2),
        "Low level at 20 mA": lambda: level(-0.02), "Low level at 200 mA": lambda: level(-0.2),
        "Rise time into 1 nF": lambda: output_edge(True),
        "Fall time into 1 nF": lambda: output_edge(False)}}


def voltage_mode(supply="15", dtc="0", mode="ref", amplifier="0 ref", rt="rt", more=""):
    """The data sheet's 12 kOhm and 10 nF. Both transistors have grounded emitters and 150 Ohm."""
    return (f"vcc vcc 0 {supply}\nvdtc dtc 0 {dtc}\nrt rt 0 12k\nct ct 0 10n\n"
            f"x1 {amplifier} fb dtc ct {rt} 0 c1 0 0 c2 vcc {mode} ref ref 0 EW_TL494\n"
            f"vl load 0 15\nr1 load c1 150\nr2 load c2 150\n{more}\n")


def tl494():
    def running(**settings):
        return run(voltage_mode(**settings) + ".tran 12u 1m")

    def stops_at(voltages, widths):
        """Where the line through two duties reaches zero."""
        return np.polyval(np.polyfit(widths, voltages, 1), 0)

    def width(**settings):
        return 1 - duty(running(mode="0", **settings), "c1", 7)

    def output_edge(rising):
        result = running(more="cl c1 0 15p")
        edge = result.edges("c1", 7)[-2 if rising == (result["c1"][-1] < 7) else -1]
        return edge_length(result, "c1", (edge - 0.3e-6, edge + 0.3e-6))

    def amplifier():
        follower = "vp p 0 2.5\nlloop fb n 10meg\ncloop n drive 1\nvdrive drive 0 0 ac 1"
        return open_loop(voltage_mode(amplifier="p n", more=follower), lambda r: r["fb"] / r["n"])

    def value(name, **settings):
        return lambda: abs(at_rest(voltage_mode(**settings))[name][0])

    return {"EW_TL494": {
        "Reference at 1 mA": value("ref", more="iref ref 0 1m"),
        "Its fall from 1 to 10 mA": lambda: (value("ref", more="iref ref 0 1m")()
                                             - value("ref", more="iref ref 0 10m")()),
        "Its short circuit": value("i(vshort)", more="vshort ref 0 0"),
        "Frequency, against 1 / (RT CT)": lambda: 1 / period(running(), "ct", 1.5),
        "Frequency of one output, push-pull": lambda: 1 / period(running(), "c1", 7),
        "Dead time": lambda: 1 - width(),
        "Largest duty of one output, push-pull": lambda: 1 - duty(running(), "c1", 7),
        "No output from, on `dtc`": lambda: stops_at([1, 2], [width(dtc=v) for v in "12"]),
        "No output from, on `feedback`": lambda: stops_at(
            [2, 3], [width(more=f"vfb fb 0 {v}") for v in (2, 3)]),
        "Bias current of `dtc`": value("i(vdtc)"),
        "Amplifier: Bias current": value("i(vp)", amplifier="p ref", more="vp p 0 2.5"),
        "Amplifier: Gain": lambda: amplifier()[0],
        "Amplifier: Bandwidth": lambda: amplifier()[1],
        "Sink current of `feedback` at 0.7 V": value("i(vfb)", more="vfb fb 0 0.7"),
        "Saturation at 200 mA": lambda: running(more="r3 load c1 130")["c1"].min(),
        "Rise time": lambda: output_edge(True), "Fall time": lambda: output_edge(False),
        "Standby current": value("i(vcc)", rt="ref"),
        "40 V: Standby current": value("i(vcc)", rt="ref", supply="40")}}


FIGURES = {**comparators(), **timers(), **uc384x(), **tl494()}
