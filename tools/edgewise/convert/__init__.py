"""Translates EMTP records and other simulators' LAPLACE sources into ngspice lines."""
