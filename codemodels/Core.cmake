# Mathematics, devices and both engines. They know no simulator, so the unit tests link them alone.

find_package(Eigen3 3.3 REQUIRED NO_MODULE)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
     numerics/*.cpp contract/*.cpp models/*.cpp stepping/*.cpp exact/*.cpp periodic/*.cpp)
add_library(edgewise_core STATIC ${core_sources})
target_include_directories(edgewise_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(edgewise_core PUBLIC edgewise_options PRIVATE Eigen3::Eigen)
