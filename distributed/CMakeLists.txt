file(GLOB_RECURSE sources CONFIGURE_DEPENDS
     comm/*.cpp tree/*.cpp steps/*.cpp rows/*.cpp groups/*.cpp driver/*.cpp deciders/*.cpp finish/*.cpp)
add_library(netprune_distributed STATIC ${sources})
target_include_directories(netprune_distributed PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(netprune_distributed PUBLIC netprune_core MPI::MPI_CXX Boost::mpi Boost::serialization)

if(NETPRUNE_BUILD_PROGRAM OR NETPRUNE_BUILD_PYTHON)
  add_subdirectory(io)
endif()
