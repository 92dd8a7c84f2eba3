find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
# The choice among a table's columns, which the Python module shares.
file(GLOB sources CONFIGURE_DEPENDS base/*.cpp columns/*.cpp)
add_library(netprune_columns STATIC ${sources})
target_include_directories(netprune_columns SYSTEM PUBLIC ${FAST_FLOAT_INCLUDE_DIR} ${UTF8PROC_INCLUDE_DIR})
target_link_libraries(netprune_columns PUBLIC netprune_distributed ${UTF8PROC_LIBRARY})
if(NOT NETPRUNE_BUILD_PROGRAM)
  return()
endif()

option(NETPRUNE_SERIAL_HDF5 "Build against serial HDF5, so that ranks write in turn" OFF)

# FindHDF5 settles for a serial library if there is no parallel one.
if(NETPRUNE_SERIAL_HDF5)
  set(HDF5_PREFER_PARALLEL OFF)
  # Where both kinds are installed, Debian's plain h5cc can be either.
  find_program(HDF5_C_COMPILER_EXECUTABLE NAMES h5cc.serial h5cc HINTS ${HDF5_ROOT} ENV HDF5_ROOT PATH_SUFFIXES bin)
else()
  set(HDF5_PREFER_PARALLEL ON)
endif()
find_package(HDF5 1.10.5 REQUIRED COMPONENTS C GLOBAL)
if(NOT HDF5_IS_PARALLEL)
  message(STATUS "HDF5 is serial: ranks will read independently and write in turn")
endif()
find_package(Iconv REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/OptionalLibraries.cmake)

file(GLOB_RECURSE parsers CONFIGURE_DEPENDS text/*.cpp formats/*.cpp table/*.cpp)
add_library(netprune_formats OBJECT ${parsers})
target_link_libraries(netprune_formats PUBLIC netprune_columns netprune_optional Iconv::Iconv)

file(GLOB sources CONFIGURE_DEPENDS *.cpp export/*.cpp hdf5/*.cpp output/*.cpp)
add_library(netprune_io STATIC ${sources})
target_link_libraries(netprune_io PUBLIC netprune_formats HDF5::HDF5)
# Unlike the parsers, this code spends its time inside HDF5 and the system.
target_compile_options(netprune_io PRIVATE $<$<CONFIG:Release>:-O2>)
target_compile_definitions(netprune_io PUBLIC $<$<BOOL:${NETPRUNE_SERIAL_HDF5}>:NETPRUNE_SERIAL_HDF5>)
