"""The ways to write a frequency response other than as a function of s."""
