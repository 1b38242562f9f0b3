"""LAPLACE sources in PSpice, LTspice and HSPICE netlists."""
