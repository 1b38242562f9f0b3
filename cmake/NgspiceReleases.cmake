# Everything that differs between ngspice releases and builds, as far as a code model can tell.
#
# Struct layouts come from the release's own headers. What those leave open is the configure
# options that add struct members. An installed ngspice does not list them, so each is recognised by
# a string that only a build with that option contains. The loader looks for the same strings in the
# host that loads the library.

set(NGSPICE_FEATURE_NAMES CIDER KLU OSDI RFSPICE WITH_PSS)
set(NGSPICE_MARKER_CIDER "Numerical Junction Diode")
set(NGSPICE_MARKER_KLU "Using KLU")
set(NGSPICE_MARKER_OSDI "OSDI_VERSION_MAJOR")
set(NGSPICE_MARKER_RFSPICE "S-Parameters")
set(NGSPICE_MARKER_WITH_PSS "Periodic Steady")

# The ones that move members which every code model touches. The others only extend CKTcircuit.
set(NGSPICE_CRITICAL_FEATURES CIDER KLU OSDI)
