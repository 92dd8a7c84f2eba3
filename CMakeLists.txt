cmake_minimum_required(VERSION 3.25)
# FindHDF5 probes with a C compiler.
project(netprune VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Distance questions about huge point sets, by net and prune")

option(NETPRUNE_BUILD_PROGRAM "Build the netprune program, which needs HDF5" ${PROJECT_IS_TOP_LEVEL})
option(NETPRUNE_BUILD_PYTHON "Build the Python module, which needs pybind11" OFF)
option(NETPRUNE_BUILD_TESTS "Build the tests" OFF)
option(NETPRUNE_ASSERTIONS "Check internal invariants" ${NETPRUNE_BUILD_TESTS})
option(NETPRUNE_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# A unity build makes one translation unit of each target, and so parses the heavy headers once.
if(NOT DEFINED CMAKE_UNITY_BUILD_BATCH_SIZE)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
endif()

include(cmake/StrictArithmetic.cmake)

if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW)  # Boost is found by its own package file.
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 REQUIRED COMPONENTS mpi serialization)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)

# How all of the project's own code is compiled.
add_library(netprune_settings INTERFACE)
target_compile_features(netprune_settings INTERFACE cxx_std_20)
target_include_directories(netprune_settings INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_compile_options(netprune_settings INTERFACE
  ${netprune_strict_options} -fno-math-errno
  -fno-semantic-interposition  # Position-independent code could otherwise inline no function with external linkage.
  -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion $<$<BOOL:${NETPRUNE_WARNINGS_AS_ERRORS}>:-Werror>)

target_compile_definitions(netprune_settings INTERFACE $<$<BOOL:${NETPRUNE_ASSERTIONS}>:NETPRUNE_ASSERTIONS>)
# Assertions name files from the project's root, so that objects do not depend on where the checkout lies.
target_compile_options(netprune_settings INTERFACE
  "$<BUILD_INTERFACE:$<$<CXX_COMPILER_ID:GNU,Clang>:-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=>>")

add_subdirectory(core)
add_subdirectory(distributed)
add_subdirectory(jobs)

# What users link: the public headers and the three layers, without the settings above.
add_library(netprune_library INTERFACE)
add_library(netprune::netprune ALIAS netprune_library)
target_compile_features(netprune_library INTERFACE cxx_std_20)
foreach(layer IN ITEMS core distributed jobs)
  target_include_directories(netprune_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${layer}/include>)
endforeach()
target_link_libraries(netprune_library INTERFACE $<LINK_ONLY:netprune_jobs> MPI::MPI_CXX Boost::serialization)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
  include(cmake/DebianPackage.cmake)
endif()

if(NETPRUNE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  # The examples see only what users see, but are held to the same warnings.
  add_compile_options($<TARGET_PROPERTY:netprune_settings,INTERFACE_COMPILE_OPTIONS>)
  add_subdirectory(examples)
endif()
