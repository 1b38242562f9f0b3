# cpack makes a .deb and a tarball, both for the one ngspice release that was built for.

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_NAME edgewise)
set(CPACK_PACKAGE_VENDOR "The Edgewise authors")
set(CPACK_PACKAGE_CONTACT "The Edgewise authors")
set(CPACK_PACKAGE_DESCRIPTION
    "Comparators with exact edges, exact Laplace filters, comparator macro-models,\nand a tool that holds rawfiles against golden waveforms.")
set(CPACK_PACKAGE_FILE_NAME
    "edgewise-${PROJECT_VERSION}-ngspice${NGSPICE_RELEASE}-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_PROJECT_CONFIG_FILE "${CMAKE_CURRENT_LIST_DIR}/PackagePrefix.cmake")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

string(REGEX MATCH "^[0-9]+" major "${NGSPICE_RELEASE}")
math(EXPR next_major "${major} + 1")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ngspice (>= ${NGSPICE_RELEASE}), ngspice (<< ${next_major}~), \
python3 (>= 3.11), python3-numpy, python3-matplotlib, python3-pil, python3-lark, python3-sympy")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, flex, bison")

include(CPack)
