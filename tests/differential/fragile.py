"""Circuits that very short steps spoil, with stock sources too. So their twins are slower."""

from differential.families import Circuit

NEIGHBOUR = "rw d y 1k\ncw y 0 {:.3g}"


def op_amp(dice):
    """A JFET op-amp whose common-mode gain has a zero made of R and C, as in makers' models."""
    frequency, farads = dice.log(50, 500), dice.log(0.7e-12, 2e-12)
    # Below 10 us, or under uic, the model runs away in ngspice's own first steps.
    step = dice.log(0.005, 0.02) / frequency
    return Circuit(f"""vin a 0 sin(0 0.5 {frequency})\nvp p 0 12\nvn n 0 -12\nrf o m 1k\nrg m 0 1k
        bcm cm 0 v={dice.log(5, 50)}*(v(a)+v(m))\nrz cm z 1meg\ncz cm z 100p\nrq z 0 1
        eos x a z 0 1\nit p s 50m\nj1 d1 m s jp\nj2 d2 x s jp\nrd1 d1 n 10\nrd2 d2 n 10
        .model jp pjf(beta=0.1 vto=-1.5 cgs={farads} cgd={farads})\nggm 0 hi d1 d2 0.1
        rhi hi 0 1meg\nchi hi 0 5n\neo oo 0 hi 0 1\nro oo o 50\n{NEIGHBOUR.format(step / 1e3)}""",
                   dice.between(0.7, 1.3) / frequency, step, watched=("o", dice.between(-0.8, 0.8)),
                   edge=step / 30, bears_uic=False)


def saturable_core(dice):
    frequency = dice.log(300, 3e3)
    step = dice.log(0.003, 0.02) / frequency
    return Circuit(f"""vin in 0 sin(0 {dice.log(1, 100)} {frequency})\nr0 in x 10
        a1 (x 0) (p 0) winding\na2 (p q) iron\na3 (b 0) (q 0) winding\nrl b 0 {dice.log(100, 1e4)}
        .model winding lcouple(num_turns=100)\n.model iron core(h_array=[-1000 -100 0 100 1000]
        + b_array=[-1.1 -1 0 1 1.1] area=1e-4 length=0.1)\n{NEIGHBOUR.format(step / 1e3)}""",
                   dice.between(0.7, 1.3) / frequency, step, watched=("b", 0.3), edge=step / 30)


def choke(dice):
    """The inductor carries a transistor's current, so its voltage is that current's slope."""
    frequency = dice.log(300, 1e5)
    step = dice.log(0.003, 0.02) / frequency
    device = dice.one_of("m1 o g 0 0 n\n.model n nmos(vto=2 kp=20m)",
                         "q1 o g e n\nre e 0 150\n.model n npn")
    return Circuit(f"vin g 0 sin(3 0.5 {frequency})\nvcc c 0 12\n{device}\n"
                   f"l1 c o {dice.log(1, 30) / frequency:.3g}\n{NEIGHBOUR.format(step / 1e3)}",
                   dice.between(0.7, 1.3) / frequency, step, watched=("g", dice.between(2.7, 3.3)),
                   edge=step / 30)


def picosecond_line(dice):
    """CPL and TXL count time in whole picoseconds."""
    length = dice.between(100, 400)
    line = dice.one_of(
        "p1 a a2 0 o o2 0 line\nra2 a2 0 50\nro2 o2 0 100\n.model line cpl r=0.02 0 0.02 "
        f"l=9n 3n 9n g=0 0 0 c=0.4p -0.1p 0.4p length={length}",
        f"y1 a 0 o 0 line\n.model line txl r=0.02 l=9n g=0 c=0.4p length={length}")
    delay = 6e-11 * length
    return Circuit(f"rs d a {dice.log(100, 200)}\n{line}\nrl o 0 {dice.log(100, 300)}",
                   delay * dice.between(6, 10), delay * dice.log(0.03, 0.1), cycles=1.3,
                   edge=90e-12)


def isolated_supply(dice):
    """A transformer and a rectifier, whose side hangs on megohms and a Y capacitor."""
    period = dice.log(5e-6, 1e-4)
    return Circuit(f"""rs d a 2\nl1 a 0 {period * 50:.3g}\nl2 s ret {period * 50:.3g}\nk1 l1 l2 0.99
        rsn s sn 100\ncsn sn ret {period * 1e-5:.3g}\nd1 s out dd\n.model dd d(is=1n rs=0.05)
        co out ret {dice.log(1e-5, 1e-3)}\nrl out ret {dice.log(10, 100)}
        riso ret 0 {dice.log(1e6, 1e8)}\ncy ret 0 {dice.log(1e-10, 2e-9)}""", period,
                   period * dice.log(0.01, 0.05), low=-12, high=12, edge=period / 1e4)


def long_run(dice):
    """Minutes or hours, with a resonance of microseconds that charges a capacitor at each edge.
    That pulse is no longer than an edge's time tolerance, so only the charge that it leaves counts.
    """
    step = dice.log(0.1, 10)
    return Circuit(f"""l1 d x {dice.log(2e-6, 1e-4)}\nrx d x 10k\nd1 x q dd\n.model dd d
        c1 q 0 1u\nr1 q 0 {step * dice.log(1e7, 1e8):.3g}""", step * dice.between(50, 150), step,
                   high=12, edge=step * 1e-8, blind=1e-4)


FRAGILE = [op_amp, saturable_core, choke, picosecond_line, isolated_supply, long_run]
