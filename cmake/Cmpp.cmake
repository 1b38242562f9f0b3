# Builds cmpp, ngspice's code model preprocessor, as the target xspice_cmpp.

find_package(BISON REQUIRED)
find_package(FLEX REQUIRED)

function(_xspice_add_cmpp)
    set(from "${NGSPICE_SOURCE_DIR}/src/xspice/cmpp")
    set(into "${CMAKE_BINARY_DIR}/xspice/cmpp")
    file(MAKE_DIRECTORY "${into}")
    set(sources main.c file_buffer.c pp_ifs.c pp_lst.c pp_mod.c read_ifs.c writ_ifs.c util.c)
    list(TRANSFORM sources PREPEND "${from}/")
    foreach(grammar ifs mod)
        add_custom_command(
            OUTPUT "${into}/${grammar}_yacc.c" "${into}/${grammar}_yacc.h" "${into}/${grammar}_lex.c"
            COMMAND "${BISON_EXECUTABLE}" -Wnone -d -o ${grammar}_yacc.c "${from}/${grammar}_yacc.y"
            COMMAND "${FLEX_EXECUTABLE}" -o ${grammar}_lex.c "${from}/${grammar}_lex.l"
            DEPENDS "${from}/${grammar}_yacc.y" "${from}/${grammar}_lex.l"
            WORKING_DIRECTORY "${into}" VERBATIM)
        list(APPEND sources "${into}/${grammar}_yacc.c" "${into}/${grammar}_lex.c")
    endforeach()
    add_executable(xspice_cmpp ${sources})
    target_include_directories(xspice_cmpp PRIVATE "${into}" "${from}")
    target_link_libraries(xspice_cmpp PRIVATE ngspice::headers $<$<BOOL:${WIN32}>:shlwapi>)
    target_compile_options(xspice_cmpp PRIVATE -w -O0)
    set_target_properties(xspice_cmpp PROPERTIES OUTPUT_NAME cmpp RUNTIME_OUTPUT_DIRECTORY "${into}"
                          C_STANDARD 17)
endfunction()

_xspice_add_cmpp()
