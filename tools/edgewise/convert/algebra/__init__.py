"""Expressions: parsing them, and turning them into coefficients that ngspice evaluates."""
