"""The exact engine against ngspice's integrator on the same decks, as Markdown tables.

It shows where they draw level, what a cycle costs before the start time, and the cost of loading.
"""

import re

from runner import measure, solver

ROUNDS = 3
CLOCK = 'aclock null g clock\n.model clock oscillator(shape="square" freq=100k duty=0.4)\n'
MODELS = ".model sw ideal_switch(r_on=50m)\n.model d ideal_diode(v_fwd=0.5 r_on=20m)\n"


def ladder(states: int) -> str:
    """Few events and one dense topology, which suits ngspice's sparse matrix best."""
    sections = "".join(f"r{k} n{k} n{k + 1} 10\nc{k} n{k + 1} 0 1n\n" for k in range(states))
    return f"{CLOCK}rin g n0 1\n{sections}.save n{states}\n.tran 1u 2m"


def bucks(states: int) -> str:
    """Clocks that are out of step, so that new topologies keep coming."""
    stages = "".join(
        f'ac{k} null g{k} c{k}\n.model c{k} oscillator(shape="square" freq={100 + 7.3 * k}k)\n'
        f"as{k} g{k} %gd(in x{k}) sw\nad{k} %gd(0 x{k}) d\nl{k} x{k} o{k} 10u\n"
        f"co{k} o{k} 0 10u\nr{k} o{k} 0 20\n" for k in range(states // 2))
    return f"vin p 0 12\nrin p in 0.1\n{MODELS}{stages}.save o0\n.tran 1u 2m uic"


def phases(states: int) -> str:
    """The same stages on one clock frequency, evenly spread."""
    return re.sub(r'c(\d+) oscillator\(shape="square" freq=\S+',
                  lambda found: f'c{found[1]} oscillator(shape="square" freq=100k '
                  f"phase={720 * int(found[1]) / states})", bucks(states))


def relays(states: int) -> str:
    """Stages with no clock, each of which holds its output in a band of its own."""
    stages = "".join(
        f"ac{k} ref o{k} g{k} c{k}\n.model c{k} hyst_comparator(h={0.05 + 0.007 * k})\n"
        f"as{k} g{k} %gd(in x{k}) sw\nad{k} %gd(0 x{k}) d\nl{k} x{k} o{k} 10u\n"
        f"re{k} o{k} e{k} 0.1\nco{k} e{k} 0 100u ic=5\nr{k} o{k} 0 40\n"
        for k in range(states // 2))
    return f"vin p 0 12\nrin p in 0.1\nvref ref 0 5\n{MODELS}{stages}.save o0\n.tran 1u 2m uic"


def coarse(states: int) -> str:
    """A step that is too long to draw the sine, which ngspice's integrator takes as it is."""
    return ladder(states).replace(CLOCK, "vg g 0 sin(0 1 100k)\n")


def buck(cycles: int) -> str:
    return (f"vin in 0 12\n{CLOCK}{MODELS}as g %gd(in x) sw\nad %gd(0 x) d\nl1 x out 47u\n"
            f"c1 out 0 100u\nr1 out 0 2\n.save out\n.tran 5u {cycles * 10}u {cycles * 10 - 10}u")


def seconds(decks: list[tuple[str, bool]]) -> list[float]:
    """They take turns, and the least time of each counts."""
    rounds = [[measure(*deck) for deck in decks] for _ in range(ROUNDS)]
    return [min(run.seconds if run.plot else float("nan") for run in runs) for runs in zip(*rounds)]


def main() -> None:
    print("| Circuit | States | ngspice's integrator | Over `exact` | Over `auto` |")
    print("|---|---:|---:|---:|---:|")
    for circuit, sizes in ((ladder, (12, 48, 96, 200)), (bucks, (4, 8, 10, 12)),
                           (phases, (8, 16, 20)), (relays, (8, 12, 16)), (coarse, (1, 12))):
        for states in sizes:
            stepped, exact, auto = seconds([(circuit(states) + solver(engine), True)
                                            for engine in ("ngspice", "exact", "auto")])
            print(f"| {circuit.__name__} | {states} | {stepped:.3f} s | {stepped / exact:.2f} "
                  f"| {stepped / auto:.2f} |", flush=True)

    counts = {"ngspice": 10_000, "exact": 300_000}
    times = seconds([(buck(cycles) + solver(engine), True)
                     for engine, count in counts.items() for cycles in (2, count + 2)])
    stepped, exact = ((long - short) / count for short, long, count
                      in zip(times[::2], times[1::2], counts.values()))
    print(f"\nA cycle before the start time: {exact * 1e6:.2f} µs against {stepped * 1e6:.1f} µs, "
          f"or 1/{stepped / exact:.0f}.")

    idle = "v1 a 0 1\nr1 a 0 1\n.tran 1u 2u"
    bare, loaded = seconds([(idle, False), (idle, True)])
    print(f"Start-up with the pack: {loaded / bare:.2f} times the {bare * 1e3:.1f} ms without.")


if __name__ == "__main__":
    main()
