"""Stock parts that stand in for ours."""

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
