#pragma once

// ngspice's headers, for C++. The standard ones come first so that they keep their own linkage.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

extern "C" {
// clang-format off
#include "ngspice/config.h"
#include "ngspice/cpextern.h"  // Releases 40 and 41 use its enum in cm.h without it.
#include "ngspice/cm.h"
#include "ngspice/cktdefs.h"
#include "ngspice/devdefs.h"
#include "ngspice/evt.h"
#include "ngspice/mifdefs.h"
#include "ngspice/mifparse.h"
#include "ngspice/mifproto.h"
#include "ngspice/sperror.h"
// clang-format on
}

namespace xspice_loader {

/// The table of the ngspice that has loaded the library, which lists every device type.
[[nodiscard]] const IFsimulator& host_simulator();

}  // namespace xspice_loader
