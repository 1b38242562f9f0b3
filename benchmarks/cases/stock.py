"""Comparators of stock parts that drive the node out between -1 V and 1 V."""

# sw shortens the step as its control nears the threshold, and a gain before it sharpens that.
GAINS = tuple(digit * 10.0**power for power in range(7) for digit in (1, 3))


def switches(control: str, card: str = "vt=0") -> str:
    first, second = control.split()
    return (
        f"vp p 0 1\nvn n 0 -1\ns1 p out {first} {second} s on\ns2 out n {second} {first} s off\n"
        f".model s sw({card} ron=1u roff=1e12)"
    )


def bridges(control: str, edge: str) -> str:
    return (
        f"a1 [%vd({control})] [d] adc\na2 [d] [out] dac\n"
        ".model adc adc_bridge(in_low=0 in_high=0 rise_delay=1p fall_delay=1p)\n"
        f".model dac dac_bridge(out_low=-1 out_high=1 t_rise={edge} t_fall={edge})"
    )


def hyst(control: str) -> str:
    return (
        f"a1 %vd({control}) out h\n.model h hyst(in_low=-1u in_high=1u hyst=0 "
        "out_lower_limit=-1 out_upper_limit=1 input_domain=0.01)"
    )
