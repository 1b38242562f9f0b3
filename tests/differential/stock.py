"""Stock parts that stand in for ours."""

import numpy as np

# Any A device makes ngspice lower trtol, so every twin has one.
IDLE_STOCK = "vidle ew_j 0 {}\naidle ew_j ew_z idle\n.model idle gain"
# Newton lets a stock device's input move by only 0.1 V an iteration, so these differ in how many
# the first point takes. That shows in the last digits, which a nonlinear circuit may magnify.
IDLE_INPUTS = [0, 0.05, 0.15, 0.25, 1]
# So does the pattern of the matrix. This has that of a switch or a diode.
IDLE_PATH = "vidle ew_i 0 0\naidle ew_i %id(ew_i 0) idle\n.model idle gain(gain=1n)"

# In largest steps. The twins differ in their edges, and so in where the steps that double from
# there happen to fall.
TWIN_EDGES = [1e-4 * 2 ** (k / 5) for k in (0, 2, 4, 1, 3)]
# Of the swing: how far a corner of a real part's edge stands out if a twin puts a point on it.
CORNER_SHARES = [0.01, 0.2, 0.05]


def switched_source(node, first, second, times, length):
    """A PWL source that starts on the first level, and swaps them round each of the times."""
    points = [f"0 {first!r}"]
    for time in times:
        points.append(f"{time - length / 2!r} {first!r} {time + length / 2!r} {second!r}")
        first, second = second, first
    return f"vtwin {node} 0 pwl(" + "\n+ ".join(points) + ")\n" + IDLE_STOCK.format(0)


def switched_twins(node, first, second, times, length, edge):
    """`length` is that of our part's edges, and `edge` the twins' shortest if those are ideal."""
    lengths = [length] if length else [share / TWIN_EDGES[0] * edge for share in TWIN_EDGES]
    return [switched_source(node, first, second, times.tolist(), each) for each in lengths]


def corners(times, values, tolerance):
    """The fewest points, by Douglas and Peucker's method, whose straight lines miss no other by
    more than the tolerance."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        first, last = spans.pop()
        inside = slice(first, last + 1)
        line = np.interp(times[inside], times[[first, last]], values[[first, last]])
        misses = np.abs(values[inside] - line)
        if misses.max() > tolerance:
            worst = first + int(misses.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def traced_twins(node, times, values):
    """B sources with a waveform of ours, to a tenth of reltol. A PWL source would get a step at
    each of its points, so one beside them has only the corners that stand out."""
    times = np.r_[0, times[1:]]  # Under uic the first point is later, and would be a corner.

    def points(share, separator):
        places = corners(times, values, share * np.ptp(values) + 1e-12)
        return f"{separator}\n+ ".join(f"{time!r}{separator} {value!r}" for time, value
                                       in zip(times[places].tolist(), values[places].tolist()))

    return [f"btwin {node} 0 v=pwl(time, {points(1e-4, ',')})\n"
            f"vtwin ew_z1 0 pwl({points(share, '')})\n{IDLE_STOCK.format(0)}"
            for share in CORNER_SHARES]


def pacer(low, high, step):
    """Lags of the drive without its bias. Their error control resolves what follows each edge."""
    lags = "".join(f"\nrew{k} ew_p ew_p{k} 1k\ncew{k} ew_p{k} 0 {step * 10.0 ** -k / 1e3!r}"
                   for k in range(4))
    return f"vewm ew_m 0 {2 * low - high!r}\neewp ew_p 0 d ew_m {1 / (high - low)!r}{lags}"
