find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(netprune_program ${sources})
set_target_properties(netprune_program PROPERTIES OUTPUT_NAME netprune)
target_link_libraries(netprune_program PRIVATE netprune_jobs netprune_io CLI11::CLI11
                      nlohmann_json::nlohmann_json Threads::Threads)
# The work is done in the libraries, and this halves the time to compile CLI11 and JSON.
target_compile_options(netprune_program PRIVATE $<$<CONFIG:Release>:-O1>)
# The libraries may be linked to this target's copy of a template, which would else keep its empty loops.
target_compile_options(netprune_program PRIVATE $<$<CXX_COMPILER_ID:GNU>:-ffinite-loops>)
