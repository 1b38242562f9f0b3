"""Cards for the Laplace block, and its exact responses from mpmath."""

import mpmath
import numpy as np

# Repeated poles are moved apart by this share, which the working precision absorbs.
SPLIT = mpmath.mpf(10) ** -25
DIGITS = 250


def block(parameters, source):
    return f"v1 in 0 {source}\na1 in out f\n.model f laplace({parameters})\n"


def step_deck(parameters, function=None):
    """A unit step at t = 0 into a block at rest: the input is 1, and the history says so."""
    if function is None or len(function["zeros"]) == 0:
        return block(f"{parameters} history=0", "1")
    # With zeros the output's derivatives jump, so a real edge it must be, of negligible length.
    return f"a0 one null in edge\nv1 one 0 1\n.model edge comparator(history=0 ttol=0)\n" \
           f"a1 in out f\n.model f laplace({parameters})\n"


def roots(poles, gain, zeros=()):
    def listed(values):
        return "[" + " ".join(f"<{complex(v).real!r} {complex(v).imag!r}>" for v in values) + "]"

    numerator = f"zeros={listed(zeros)}" if len(zeros) else ""
    return f"{numerator} poles={listed(poles)} gain={float(gain)!r}"


def coefficients(poles, gain, zeros=()):
    def listed(values):
        return "[" + " ".join(map(repr, np.atleast_1d(np.poly(values)).real[::-1].tolist())) + "]"

    return f"num={listed(zeros)} den={listed(poles)} gain={float(gain)!r}"


def _inverse_transform(zeros, poles, gain):
    with mpmath.workdps(DIGITS):
        scale = min(abs(pole) for pole in poles if pole != 0)
        poles = [mpmath.mpc(pole) + SPLIT * scale * k for k, pole in enumerate(poles)]
        residues = [gain * mpmath.fprod(pole - mpmath.mpc(zero) for zero in zeros)
                    / mpmath.fprod(pole - other for other in poles if other is not pole)
                    for pole in poles]

    def response(times):
        with mpmath.workdps(DIGITS):
            return np.array([
                float(sum(r * mpmath.exp(p * time) for r, p in zip(residues, poles)).real)
                if time > 0 else 0.0 for time in times.tolist()])

    return response


def step_response(zeros, poles, gain):
    return _inverse_transform(zeros, [*poles, 0], gain)


def ramp_response(zeros, poles, gain):
    return _inverse_transform(zeros, [*poles, 0, 0], gain)
