file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
file(GLOB kernels CONFIGURE_DEPENDS kernels/*.cpp)
# Highway includes a kernel's file again for each instruction set, so it must be a translation unit of its own.
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(netprune_core STATIC ${sources})
target_include_directories(netprune_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(netprune_core PUBLIC netprune_settings fmt::fmt Boost::headers
                      PRIVATE hwy::hwy)
