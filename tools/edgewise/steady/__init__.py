"""The periodic steady state of a deck, and its table of stresses and losses."""
