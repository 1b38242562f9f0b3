"""What the decks in spice_examples/controllers should give, calculated without a simulator."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


def harmonics(time, values, frequency, orders):
    """Complex amplitudes of the straight lines through the points, over their last period."""
    start = time[-1] - 1 / frequency
    values = np.append(np.interp(start, time, values), values[time > start])
    time = np.append(start, time[time > start])
    omega = 2 * np.pi * frequency * np.asarray(orders)[:, None]
    # By parts, in a form that keeps its digits across an ideal edge.
    middle, length = (time[1:] + time[:-1]) / 2, np.diff(time)
    changes = np.diff(values) * np.exp(-1j * omega * middle) * np.sinc(omega * length / (2 * np.pi))
    ends = (values[-1] - values[0]) * np.exp(-1j * omega[:, 0] * start)
    return 2 * frequency * (changes.sum(axis=1) - ends) / (1j * omega[:, 0])


def class_d_bridge(dead):
    """The corners (times, volts) of class_d.cir's bridge voltage, from switching to switching."""
    rail, clamp, half_period, r_on = 24, 24.7, 2.5e-6, 1e-3
    resistance = 4 + r_on
    time_constant = 200e-6 / resistance
    corners, now, current = [], 0.0, 0.0

    def hold(voltage, until):
        nonlocal now, current
        corners.append((now, voltage - r_on * current))
        final = voltage / resistance
        current = final + (current - final) * np.exp((now - until) / time_constant)
        now = until
        corners.append((now, voltage - r_on * current))

    def audio_above_carrier(time, start, side):
        return 0.8 * np.sin(4e3 * np.pi * time) - side * (2 * (time - start) / half_period - 1)

    for flank in range(400):
        start, side = flank * half_period, (-1) ** flank
        edge = brentq(audio_above_carrier, start, start + half_period, (start, side), xtol=1e-18)
        hold(side * rail, edge)
        # A diode carries the current until it is zero. Then the bridge floats at 0 V.
        to_zero = time_constant * np.log1p(abs(current) * resistance / clamp)
        hold(-np.sign(current) * clamp, edge + min(to_zero, dead))
        hold(0, edge + dead)
    hold(rail, 1e-3)
    return np.transpose(corners)


def pll_lock(count, vco=1.8e6, resistor=6.2e3, capacitor=1e-9):
    """How late pll.cir's divided edges 1 to `count` are, and the capacitor after each pulse.

    Between pulses the frequency is constant, and during one it is linear in time. So each cycle
    follows from the one before by a quadratic equation, as long as no cycle slips.
    """
    period, free, gain = 1e-6, vco / 2, 1e6 / 2  # Behind the divider.
    kick, slew = gain * 100e-6 * resistor, 100e-6 / capacitor
    voltage = phase = end = 0.0  # At the end of a pulse; the phase is in cycles since the edge.
    lags, voltages = [], []
    for reference in period * np.arange(1, count + 1):
        frequency = free + gain * voltage
        missing = 1 - phase - frequency * (reference - end)
        if missing > 0:  # Pump up until the divider has made up the missing phase.
            fast = frequency + kick
            lag = 2 * missing / (fast + np.sqrt(fast**2 + 2 * gain * slew * missing))
            phase, end = 0.0, reference + lag
        else:  # Pump down from the divider's edge to the reference's.
            lag = missing / frequency
            phase, end = -lag * (frequency - kick) - gain * slew * lag**2 / 2, reference
        voltage += slew * lag
        lags.append(lag)
        voltages.append(voltage)
    return np.array(lags), np.array(voltages)


def sigma_delta(inputs, second):
    """The quantiser's input at each clock edge, from the second integrator's first value."""
    first, states = 0.0, []
    for held in inputs:
        states.append(second)
        bit = np.sign(second)
        first, second = first + held - bit, second + first + (held - bit) / 2 - 1.5 * bit
    return np.array(states)


def speed_step(times, windup):
    """speed_loop.cir's speed and torque at these times after the step."""
    kp, ki, inertia, limit, command = 0.2, 1, 0.01, 2, 100

    def torque(speed, integral):
        return np.clip(kp * (command - speed) + integral, -limit, limit)

    def derivatives(_, state):
        speed, integral = state
        # Inside the limits, the two forms of the integral's derivative are equal.
        growth = ki * (command - speed) if windup else (torque(*state) - integral) * ki / kp
        return torque(*state) / inertia, growth

    states = solve_ivp(derivatives, (0, times[-1]), [0, 0], t_eval=times, rtol=1e-10, atol=1e-10).y
    return states[0], torque(*states)
