# Finds the ngspice to build for. Sets NGSPICE_RELEASE and defines the target ngspice::headers.

find_program(NGSPICE_EXECUTABLE ngspice DOC "The ngspice that will load the library")
set(NGSPICE_SOURCE_DIR "" CACHE PATH "The source tree of that ngspice; it need not be configured")
set(NGSPICE_FEATURES "detect" CACHE STRING
    "That ngspice's options that change struct layouts, such as CIDER;KLU;OSDI;PREDICTOR")

if(NOT EXISTS "${NGSPICE_SOURCE_DIR}/src/xspice/icm/dlmain.c")
    message(FATAL_ERROR
        "NGSPICE_SOURCE_DIR ('${NGSPICE_SOURCE_DIR}') is not an ngspice source tree. Pass "
        "-DNGSPICE_SOURCE_DIR=<source of your ngspice>, or run Edgewise's tools/setup.sh on Debian.")
endif()

file(STRINGS "${NGSPICE_SOURCE_DIR}/configure.ac" release_line
     REGEX "m4_define\\(\\[ngspice_major_version\\]")
string(REGEX REPLACE ".*, *\\[(.+)\\]\\).*" "\\1" NGSPICE_RELEASE "${release_line}")
include("${CMAKE_CURRENT_LIST_DIR}/NgspiceReleases.cmake")

# Sets `result` to the features of NGSPICE_EXECUTABLE, which must be the source's release.
function(_ngspice_detect_features result)
    if(NOT NGSPICE_EXECUTABLE)
        message(FATAL_ERROR "ngspice was not found. Pass -DNGSPICE_EXECUTABLE=<its path>, or list "
                            "its options in -DNGSPICE_FEATURES.")
    endif()
    execute_process(COMMAND "${NGSPICE_EXECUTABLE}" --version OUTPUT_VARIABLE banner)
    string(REGEX MATCH "ngspice-([0-9][0-9.+]*)" found "${banner}")
    if(NOT CMAKE_MATCH_1 STREQUAL NGSPICE_RELEASE)
        message(FATAL_ERROR
            "${NGSPICE_EXECUTABLE} is release '${CMAKE_MATCH_1}', but ${NGSPICE_SOURCE_DIR} holds "
            "release ${NGSPICE_RELEASE}. Set NGSPICE_EXECUTABLE and NGSPICE_SOURCE_DIR to the same one.")
    endif()
    set(markers "")
    foreach(feature IN LISTS NGSPICE_FEATURE_NAMES)
        list(APPEND markers "${NGSPICE_MARKER_${feature}}")
    endforeach()
    list(JOIN markers "|" any_marker)
    file(STRINGS "${NGSPICE_EXECUTABLE}" strings REGEX "${any_marker}" LENGTH_MINIMUM 8)
    set(features "")
    foreach(feature IN LISTS NGSPICE_FEATURE_NAMES)
        if(strings MATCHES "${NGSPICE_MARKER_${feature}}")
            list(APPEND features ${feature})
        endif()
    endforeach()
    set(${result} "${features}" PARENT_SCOPE)
endfunction()

# Writes the config.h that ngspice's headers need, and the facts that the loader checks.
function(_ngspice_write_headers directory features)
    set(config "#pragma once\n")
    foreach(name XSPICE STDC_HEADERS HAVE_CTYPE_H HAVE_ERRNO_H HAVE_FLOAT_H HAVE_LIMITS_H
                 HAVE_STDBOOL_H HAVE_STDINT_H HAVE_STDLIB_H HAVE_STRING_H HAVE_STRINGS_H
                 HAVE_UNISTD_H HAVE_DECL_ISINF HAVE_DECL_ISNAN HAVE_LOGB HAVE_SCALBN HAVE_ERFC
                 HAVE_ISINF HAVE_ISNAN HAVE_ACOSH HAVE_ASINH HAVE_ATANH ${features})
        string(APPEND config "#define ${name} 1\n")
    endforeach()
    file(CONFIGURE OUTPUT "${directory}/ngspice/config.h" CONTENT "${config}")

    set(rows "")
    foreach(feature IN LISTS NGSPICE_CRITICAL_FEATURES)
        set(present false)
        if(feature IN_LIST features)
            set(present true)
        endif()
        string(APPEND rows "{\"${feature}\", \"${NGSPICE_MARKER_${feature}}\", ${present}}, ")
    endforeach()
    file(CONFIGURE OUTPUT "${directory}/xspice_built_for.h" CONTENT
         "#define XSPICE_BUILT_FOR_RELEASE \"${NGSPICE_RELEASE}\"\n#define XSPICE_BUILT_FOR_FEATURES ${rows}\n")
endfunction()

set(NGSPICE_HOST_FEATURES "${NGSPICE_FEATURES}")
if(NGSPICE_FEATURES STREQUAL "detect")
    _ngspice_detect_features(NGSPICE_HOST_FEATURES)
endif()
message(STATUS "Building for ngspice ${NGSPICE_RELEASE} with: ${NGSPICE_HOST_FEATURES}")
_ngspice_write_headers("${CMAKE_BINARY_DIR}/xspice/include" "${NGSPICE_HOST_FEATURES}")

add_library(ngspice::headers INTERFACE IMPORTED GLOBAL)
target_include_directories(ngspice::headers INTERFACE
    "${CMAKE_BINARY_DIR}/xspice/include" "${NGSPICE_SOURCE_DIR}/src/include")
