# Mathematics, devices and step control. They know no simulator, so the unit tests link them alone.

find_package(Eigen3 3.3 REQUIRED NO_MODULE)
list(TRANSFORM EDGEWISE_MODELS REPLACE "(.+)" "devices/\\1.cpp" OUTPUT_VARIABLE device_sources)
add_library(edgewise_core STATIC
    numerics/backward_difference.cpp
    numerics/crossing_search.cpp
    numerics/delay_line.cpp
    numerics/edge_generator.cpp
    numerics/held_output.cpp
    numerics/modes.cpp
    numerics/overdrive_law.cpp
    numerics/phase.cpp
    numerics/polynomial.cpp
    numerics/state_space.cpp
    numerics/stepper.cpp
    numerics/trace.cpp
    numerics/transfer_function.cpp
    numerics/vector_fit.cpp
    numerics/window.cpp
    devices/chatter_guard.cpp
    devices/comparator_figures.cpp
    devices/edge_driver.cpp
    devices/errors.cpp
    devices/laplace_limits.cpp
    devices/laplace_parameters.cpp
    devices/limiter.cpp
    devices/logic.cpp
    devices/relaxation.cpp
    devices/response.cpp
    devices/response_formula.cpp
    devices/response_table.cpp
    devices/ringing_control.cpp
    devices/stage.cpp
    devices/switch.cpp
    devices/threshold.cpp
    stepping/bend_gauge.cpp
    stepping/fast_band.cpp
    stepping/first_solution.cpp
    stepping/newton_watch.cpp
    stepping/solvable_step.cpp
    stepping/step_control.cpp
    ${device_sources})
target_include_directories(edgewise_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(edgewise_core PUBLIC edgewise_options PRIVATE Eigen3::Eigen)
