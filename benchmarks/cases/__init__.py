"""The circuits in which Edgewise races ngspice's own parts, each with its exact answer."""

import runner  # noqa: F401  # Sets the path up.

from cases import buck, class_d, dcm_buck, flyback, low_pass, oscillator, pll, pwm, skin_line

CASES = {
    module.__name__.removeprefix("cases.").replace("_", "-"): module.CASE
    for module in (pwm, dcm_buck, class_d, flyback, pll, skin_line, low_pass, buck, oscillator)
}
