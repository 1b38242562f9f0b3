if(EDGEWISE_CORE)
    # A build for a further host has it from the first.
    add_library(edgewise_core STATIC IMPORTED GLOBAL)
    set_target_properties(edgewise_core PROPERTIES IMPORTED_LOCATION "${EDGEWISE_CORE}")
    target_include_directories(edgewise_core INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
    target_link_libraries(edgewise_core INTERFACE edgewise_options)
else()
    include(Core.cmake)
endif()

if("NEWTRUNC" IN_LIST NGSPICE_HOST_FEATURES)
    message(FATAL_ERROR "An ngspice built with --enable-newtrunc lets no device choose a time step, "
                        "so Edgewise cannot place its edges. Use one without that option.")
endif()

# What ties devices to ngspice. The tests link it into a pack of their own too.
file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS xspice/*.cpp)
list(FILTER host_sources EXCLUDE REGEX "/xspice/loader/[^/]*$")
add_library(edgewise_host OBJECT ${host_sources})
target_include_directories(edgewise_host PRIVATE xspice/loader)
target_link_libraries(edgewise_host PUBLIC edgewise_core ngspice::headers)

list(TRANSFORM EDGEWISE_MODELS REPLACE "(.+)" "../ifspec/\\1.ifs" OUTPUT_VARIABLE interfaces)
list(TRANSFORM EDGEWISE_MODELS REPLACE "(.+)" "../cfunc/\\1.mod" OUTPUT_VARIABLE bindings)
xspice_add_library(edgewise_models CXX IFS ${interfaces} MOD ${bindings})
target_link_libraries(edgewise_models PRIVATE edgewise_host)
# The target cannot be called edgewise: that is the command in the build directory.
set_target_properties(edgewise_models PROPERTIES
    OUTPUT_NAME edgewise LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
target_compile_definitions(edgewise_models PRIVATE XSPICE_NEEDS_DEVICE_TRUNCATION)

# A Flatpak or an AppImage brings a C++ runtime of its own, which may be older than the compiler's.
if(NOT WIN32 AND NOT EDGEWISE_SANITIZE)
    include(CheckLinkerFlag)
    check_linker_flag(CXX "-static-libstdc++;-static-libgcc" EDGEWISE_HAS_STATIC_RUNTIME)
    if(EDGEWISE_HAS_STATIC_RUNTIME)
        target_link_options(edgewise_models PRIVATE -static-libstdc++ -static-libgcc -Wl,--gc-sections)
    else()
        message(WARNING "Without a static libstdc++, edgewise.cm will need the system's.")
    endif()
endif()
