"""The lines round the sources, which ngspice would reject or misread."""
