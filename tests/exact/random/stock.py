"""The reference's linear parts and sources, and what every part has in common."""

import math
from decimal import Decimal
from fractions import Fraction

from exact.random.equations import ONE, Form, old, probe, unknown


class Watch:
    """The sign of a linear form, which the solver keeps up to date."""

    def __init__(self, form):
        self.form, self.high = form, False


class Device:
    """A part in the reference. Its `mode` is all that its equations depend on."""

    mode = None
    watches = ()

    def __init__(self, part, run):
        self.kind, self.name, self.pins, self.run = part.kind, part.name, part.pins, run
        self.get = part.values.get
        self.setup()

    def setup(self):
        """Declares states and watches."""

    def stamp(self, equations):
        raise NotImplementedError

    def start(self):
        """Takes the state that the inputs ask for at t = 0. It is repeated until nothing moves."""

    def react(self):
        """Answers a change of the watches."""


class Resistor(Device):
    def stamp(self, equations):
        equations.current(*self.pins, probe(self.pins) / self.get("value"))


class Capacitor(Device):
    def setup(self):
        self.run.declare(self.name, self.get("ic", 0))

    def stamp(self, equations):
        equations.require(unknown(self.name) - probe(self.pins))
        slope = equations.derivative(probe(self.pins), old(self.name))
        equations.current(*self.pins, slope * self.get("value"))


class Inductor(Device):
    """Its state is its current. At k = 1 the current can jump, so there it is flux over L."""

    def setup(self):
        parts = {part.name: part for part in self.run.circuit.parts}
        self.ratios, self.perfect = {self.name: Decimal(1)}, False
        for coupling in parts.values():
            if coupling.kind == "k" and self.name in coupling.pins:
                (other,) = set(coupling.pins) - {self.name}
                turns = (Decimal(parts[other].values["value"]) / Decimal(self.get("value"))).sqrt()
                self.ratios[other] = Decimal(coupling.values["value"]) * turns
                self.perfect = coupling.values["value"] == 1
        shares = self.ratios if self.perfect else {self.name: 1}
        self.run.declare(self.name, sum(float(share) * parts[name].values.get("ic", 0)
                                        for name, share in shares.items()))

    def stamp(self, equations):
        flux = Form({f"i({name})": ratio for name, ratio in self.ratios.items()})
        before = sum((old(name) * ratio for name, ratio in self.ratios.items()), Form())
        state = flux if self.perfect else probe(f"i({self.name})")
        equations.require(unknown(self.name) - state)
        slope = equations.derivative(flux, old(self.name) if self.perfect else before)
        equations.voltage(self.name, *self.pins, slope * self.get("value"))


class Controlled(Device):
    """E, F, G, H and a linear B."""

    def stamp(self, equations):
        if self.kind == "b":
            terms = zip(self.get("inputs"), self.get("gains"))
            form = sum((probe(pin) * gain for pin, gain in terms), ONE * self.get("offset"))
        else:
            control = self.pins[2:] if self.kind in "eg" else f"i({self.pins[2]})"
            form = probe(control) * self.get("value")
        if self.kind in "eh" or self.get("output") == "v":
            equations.voltage(self.name, *self.pins[:2], form)
        else:
            equations.current(*self.pins[:2], form)


class Source(Device):
    """V and I. A waveform is the free motion of a few states, which its breakpoints set."""

    def setup(self):
        self.rates = {}
        self.form = getattr(self, self.get("shape"))(*map(Fraction, self.get("numbers")))

    def stamp(self, equations):
        for state, rate in self.rates.items():
            equations.integrate(state, rate)
        self.drive(equations)

    def drive(self, equations):
        if self.kind == "v":
            equations.voltage(self.name, *self.pins, self.form)
        else:
            equations.current(*self.pins, self.form)

    def states(self, *suffixes):
        names = [f"{self.name}.{suffix}" for suffix in suffixes]
        for name in names:
            self.run.declare(name)
            self.rates[name] = None
        return names

    def dc(self, value):
        return ONE * float(value)

    def pwl(self, *numbers):
        """Two points at one time are a jump. Points before t = 0 are allowed."""
        value, slope = self.states("value", "slope")
        self.rates[value] = unknown(slope)
        points = list(zip(numbers[::2], numbers[1::2]))
        self.run.preset(0, {value: points[0][1]})
        for (start, low), (end, high) in zip(points, points[1:]):
            if end > max(start, 0):
                rate = (high - low) / (end - start)
                self.run.preset(max(start, 0), {value: low - rate * min(start, 0), slope: rate})
        self.run.preset(points[-1][0], {value: points[-1][1], slope: 0})
        return unknown(value)

    def pulse(self, low, high, delay, rise, fall, width, period):
        numbers = []
        for cycle in range(math.ceil((self.run.circuit.stop - delay) / period) + 1):
            start = delay + cycle * period
            numbers += [start, low, start + rise, high, start + rise + width, high,
                        start + rise + width + fall, low]
        return self.pwl(*numbers)

    def sin(self, offset, amplitude, frequency, delay, damping, degrees):
        rest, sine, cosine = self.states("rest", "sine", "cosine")
        turn, angle = 2 * math.pi * frequency, math.radians(degrees)
        self.rates[sine] = unknown(cosine) * turn - unknown(sine) * float(damping)
        self.rates[cosine] = unknown(sine) * -turn - unknown(cosine) * float(damping)
        first = amplitude * math.sin(angle)
        self.run.preset(0, {rest: offset + Fraction(first)})
        self.run.preset(delay, {rest: offset, sine: first, cosine: amplitude * math.cos(angle)})
        return unknown(rest) + unknown(sine)

    def exp(self, low, high, rise_delay, rise_tau, fall_delay, fall_tau):
        goal, rise, fall = self.states("goal", "rise", "fall")
        self.rates[rise] = unknown(rise) / -float(rise_tau)
        self.rates[fall] = unknown(fall) / -float(fall_tau)
        self.run.preset(0, {goal: low})
        self.run.preset(rise_delay, {goal: high, rise: low - high})
        self.run.preset(fall_delay, {goal: low, fall: high - low})
        return unknown(goal) + unknown(rise) + unknown(fall)
