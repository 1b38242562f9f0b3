"""Measures how the time of `edgewise convert`, and of a fit, grows with the size of the input.

    /usr/bin/python3 benchmarks/convert_speed.py [--megabytes N]

Each kind of file is converted at a tenth of the size and at the whole size. Times are CPU seconds
of the process, less those for a file of one entry, which are spent on starting. No two entries
have the same values. Then ngspice fits tables of 1,000 and 10,000 rows, and the time of an
operating point is taken off. The exit code is 1 if the growth is not linear.
"""

import argparse
import cmath
import itertools
import sys
import tempfile
from pathlib import Path

from compare_speed import TOOLS, cost as spent

MOST_GROWTH = 13  # For ten times the size.


def macro_model(n):
    """About 1 kB with one LAPLACE source, like an entry of a vendor's library."""
    stages = "".join(
        f"R{k} n{k} n{k + 1} {{r*{k + 1}}} ; stage {k}\nC{k} n{k + 1} 0 {n + k}p\n"
        for k in range(18)
    )
    return (
        f"* Amplifier {n}\n.SUBCKT AMP{n} inp inn out PARAMS: r=1k gain=100k\n"
        f".PARAM wp={{{n + 1}*6.283}}\nE1 n0 0 LAPLACE {{V(inp,inn)}}\n"
        f"+ = {{gain*(1+s*{n + 2}n)/((1+s/wp)*(1+s*{n + 3}p))}}\n{stages}"
        "D1 n18 out DX\n.MODEL DX D(IS=1e-15)\n.ENDS\n"
    )


def source(n):
    return f"E{n} out{n} 0 in 0 Laplace={n + 1}*(1+s*tau)/(1+s*{n + 2}u+s^2*{n + 3}p)\n"


def record(n):
    return (
        f"_c_fs;f{n};2;2;y{n + 1},y{n},\n0,1,2,3,#K{n}#,S0,?s,\n1 {n + 1}e-6\n;\n"
        f"1 #T{n}# {n + 2}e-9\nK{n}={n + 3};\nT{n}={n + 4}e-3;\n"
    )


def table(n):
    rows = "".join(f"+ ({10 * k}, {-k / (n + 9):.5f}, {-k / 7:.4f})\n" for k in range(1, 41))
    return f"E{n} out{n} 0 FREQ {{V(in)}} =\n{rows}"


def fitting(rows, folder):
    """CPU seconds to fit a skin effect over six decades."""
    frequencies = [10 ** (6 * k / rows) for k in range(rows)]
    values = [1 / (1 + cmath.sqrt(1j * f / 100)) for f in frequencies]
    lines = "".join(f"+ {f:.9g} {v.real:.9g} {v.imag:.9g}\n" for f, v in zip(frequencies, values))
    times = []
    for analysis in ("op", "tran 1u 2u"):
        (folder / "fit.cir").write_text(
            f"fit\n.include {TOOLS.parent}/build/edgewise.lib\nv1 in 0 1\na1 in out m\n"
            f'.model m freq_table(format="ri" table=[\n{lines}+ ])\n'
            f".control\n{analysis}\nquit\n.endc\n.end\n"
        )
        times.append(spent(["ngspice", "-b", folder / "fit.cir"])[0])
    return times[1] - times[0]


def cost(entry, size, folder):
    """CPU seconds and peak bytes to convert `size` bytes of entries."""
    path = folder / "input"
    with path.open("w") as stream:
        for n in itertools.count():
            size -= stream.write(entry(n))
            if size <= 0:
                break
    return spent([sys.executable, "-B", "-m", "edgewise", "convert", path, "-o", folder / "output"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=3)
    size = parser.parse_args().megabytes * 1e6
    kinds = {
        "macro-models": macro_model, "LAPLACE sources only": source, "FREQ tables": table,
        "EMTP records": record,
    }
    linear = True
    with tempfile.TemporaryDirectory() as folder:
        for kind, entry in kinds.items():
            (start, _), (small, _), (large, memory) = (
                cost(entry, part, Path(folder)) for part in (1, size / 10, size)
            )
            growth = (large - start) / (small - start)
            linear = linear and growth < MOST_GROWTH
            print(
                f"{kind}: start {start:.1f} s, a tenth {small - start:.1f} s, the whole "
                f"{large - start:.1f} s = {growth:.1f} times; {memory / 1e6:.0f} MB", flush=True,
            )
        small, large = (fitting(rows, Path(folder)) for rows in (1000, 10_000))
        linear = linear and large / small < MOST_GROWTH
        print(f"fitting: {small:.2f} s and {large:.2f} s = {large / small:.1f} times")
    print("The growth is linear." if linear else "The growth is not linear.")
    return 0 if linear else 1


if __name__ == "__main__":
    sys.exit(main())
