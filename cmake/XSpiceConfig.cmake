# find_package(XSpice) provides xspice_add_library(); see XSpice.cmake.

enable_language(C CXX)
if(NOT NGSPICE_SOURCE_DIR)
    set(NGSPICE_SOURCE_DIR "${CMAKE_CURRENT_LIST_DIR}/ngspice" CACHE PATH
        "The source tree of the ngspice to build for" FORCE)
endif()
cmake_policy(PUSH)
cmake_policy(VERSION 4.4)
include("${CMAKE_CURRENT_LIST_DIR}/XSpice.cmake" NO_POLICY_SCOPE)
cmake_policy(POP)
