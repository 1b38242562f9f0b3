#include "models/settings/solver.hpp"
#include "xspice/device_bank.hpp"

void cm_solver(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::Solver::Parameters parameters{
        .engine = PARAM(engine),
        .trace = PARAM(trace) == MIF_TRUE,
    };
    bind<edgewise::Solver>(mif_private, parameters);
}
