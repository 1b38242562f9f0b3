# xspice_add_library(<name> IFS <file.ifs>... MOD <file.mod>... [CXX] [SOURCES <file>...])
#
# Builds <name>.cm, an XSPICE code model library, for the ngspice in NGSPICE_SOURCE_DIR. The n-th
# .mod implements the n-th .ifs. With CXX the .mod files are compiled as C++. <name> is an ordinary
# MODULE library target.

include_guard(GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/NgspiceHost.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/Cmpp.cmake")

# Installed, the loader's sources lie beside this file.
if(EXISTS "${CMAKE_CURRENT_LIST_DIR}/loader")
    set_property(GLOBAL PROPERTY XSPICE_LOADER_DIR "${CMAKE_CURRENT_LIST_DIR}/loader")
else()
    cmake_path(SET loader_dir NORMALIZE "${CMAKE_CURRENT_LIST_DIR}/../codemodels/xspice/loader")
    set_property(GLOBAL PROPERTY XSPICE_LOADER_DIR "${loader_dir}")
endif()

# Runs cmpp on one model. Sets `function` to its C function and `generated` to the files to compile.
function(_xspice_preprocess ifs mod directory as_cxx)
    file(STRINGS "${ifs}" line REGEX "^[ \t]*[Cc]_[Ff][A-Za-z_]+:")
    if(NOT line MATCHES ":[ \t]*([A-Za-z0-9_]+)")
        message(FATAL_ERROR "${ifs} has no C_Function_Name")
    endif()
    set(name "${CMAKE_MATCH_1}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${ifs}")

    # cmpp reads and writes fixed file names in its working directory.
    set(here "${directory}/${name}")
    file(MAKE_DIRECTORY "${here}")
    add_custom_command(
        OUTPUT "${here}/ifspec.c" "${here}/cfunc.c"
        COMMAND "${CMAKE_COMMAND}" -E copy "${ifs}" ifspec.ifs
        COMMAND "${CMAKE_COMMAND}" -E copy "${mod}" cfunc.mod
        COMMAND xspice_cmpp -ifs
        COMMAND xspice_cmpp -mod
        DEPENDS "${ifs}" "${mod}" xspice_cmpp
        WORKING_DIRECTORY "${here}" COMMENT "cmpp ${name}" VERBATIM)
    set(files "${here}/ifspec.c" "${here}/cfunc.c")
    set_source_files_properties("${here}/ifspec.c" PROPERTIES COMPILE_OPTIONS -w)
    if(as_cxx)
        # The device table is C, so the function gets C linkage before cmpp's own declaration.
        file(CONFIGURE OUTPUT "${here}/cfunc.cpp" CONTENT
             "#include \"ngspice_api.hpp\"\nextern \"C\" void ${name}(Mif_Private_t*);\n#include \"cfunc.c\"\n")
        set_source_files_properties("${here}/cfunc.c" PROPERTIES HEADER_FILE_ONLY ON)
        list(APPEND files "${here}/cfunc.cpp")
    endif()
    set(function "${name}" PARENT_SCOPE)
    set(generated "${files}" PARENT_SCOPE)
endfunction()

function(xspice_add_library name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "CXX" "" "IFS;MOD;SOURCES")
    list(LENGTH arg_IFS ifs_count)
    list(LENGTH arg_MOD mod_count)
    if(arg_UNPARSED_ARGUMENTS OR ifs_count EQUAL 0 OR NOT ifs_count EQUAL mod_count)
        message(FATAL_ERROR "xspice_add_library(${name}) takes IFS <files> and as many MOD <files>")
    endif()

    get_property(loader GLOBAL PROPERTY XSPICE_LOADER_DIR)
    set(directory "${CMAKE_CURRENT_BINARY_DIR}/${name}.xspice")
    set(loader_sources entry.cpp fit.cpp host_image.cpp platform_elf.cpp platform_windows.cpp)
    list(TRANSFORM loader_sources PREPEND "${loader}/")
    add_library(${name} MODULE ${arg_SOURCES} ${loader_sources})
    set(declarations "")
    set(table "")
    foreach(ifs mod IN ZIP_LISTS arg_IFS arg_MOD)
        cmake_path(ABSOLUTE_PATH ifs NORMALIZE)
        cmake_path(ABSOLUTE_PATH mod NORMALIZE)
        _xspice_preprocess("${ifs}" "${mod}" "${directory}" ${arg_CXX})
        cmake_path(GET mod PARENT_PATH mod_directory)
        target_sources(${name} PRIVATE ${generated})
        target_include_directories(${name} PRIVATE "${mod_directory}")
        string(APPEND declarations "extern SPICEdev ${function}_info;\n")
        string(APPEND table "&${function}_info,\n")
    endforeach()

    # ngspice's dlmain.c forwards the cm_* functions to the host. Its entries give way to the
    # loader's, which first check the host.
    file(CONFIGURE OUTPUT "${directory}/cmextrn.h" CONTENT "${declarations}")
    file(CONFIGURE OUTPUT "${directory}/cminfo.h" CONTENT "${table}")
    file(CONFIGURE OUTPUT "${directory}/udnextrn.h" CONTENT "")
    file(CONFIGURE OUTPUT "${directory}/udninfo.h" CONTENT "")
    set(glue "${NGSPICE_SOURCE_DIR}/src/xspice/icm/dlmain.c" "${NGSPICE_SOURCE_DIR}/src/misc/dstring.c")
    set(renamed CMdevNum CMdevs CMgetCoreItfPtr)
    list(TRANSFORM renamed REPLACE ".+" "\\0=xspice_own_\\0")
    set_source_files_properties(${glue} PROPERTIES COMPILE_OPTIONS -w COMPILE_DEFINITIONS "${renamed}")
    target_sources(${name} PRIVATE ${glue})

    target_include_directories(${name} PRIVATE "${directory}" "${loader}")
    target_compile_definitions(${name} PRIVATE
        XSPICE_LIBRARY_NAME="$<TARGET_FILE_BASE_NAME:${name}>" XSPICE_LIBRARY_VERSION="${PROJECT_VERSION}")
    target_compile_features(${name} PRIVATE cxx_std_23)
    target_link_libraries(${name} PRIVATE ngspice::headers m ${CMAKE_DL_LIBS})
    if(WIN32)
        target_link_options(${name} PRIVATE -static)
    else()
        target_link_options(${name} PRIVATE
            "-Wl,--version-script=${loader}/exports.map" -Wl,--no-undefined -Wl,--as-needed)
    endif()
    # ngspice's headers define a `bool` of their own, which C23 forbids.
    set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".cm" C_STANDARD 17 CXX_SCAN_FOR_MODULES OFF
        C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden LINK_DEPENDS "${loader}/exports.map")
endfunction()
