option(NETPRUNE_BUILD_FUZZERS "Build the libFuzzer targets, which need Clang" OFF)
if(NOT NETPRUNE_BUILD_FUZZERS)
  return()
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang OR NOT NETPRUNE_BUILD_PROGRAM)
  message(FATAL_ERROR "The fuzzers need NETPRUNE_BUILD_PROGRAM and Clang; set CXX=clang++ in a new build folder")
endif()

# The parsers again, instrumented, with the little that they use.
file(GLOB_RECURSE parsers CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/distributed/io/base/*.cpp ${PROJECT_SOURCE_DIR}/distributed/io/columns/*.cpp
     ${PROJECT_SOURCE_DIR}/distributed/io/table/*.cpp ${PROJECT_SOURCE_DIR}/distributed/io/text/*.cpp
     ${PROJECT_SOURCE_DIR}/distributed/io/formats/*.cpp ${PROJECT_SOURCE_DIR}/core/families/requirement*.cpp)
add_library(netprune_fuzzed STATIC
            ${parsers} ${PROJECT_SOURCE_DIR}/core/base/buffer.cpp ${PROJECT_SOURCE_DIR}/core/base/scanner.cpp
            ${PROJECT_SOURCE_DIR}/distributed/comm/communicator.cpp)
set_target_properties(netprune_fuzzed PROPERTIES UNITY_BUILD ON)
target_include_directories(netprune_fuzzed
                           PUBLIC ${PROJECT_SOURCE_DIR}/core/include ${PROJECT_SOURCE_DIR}/distributed/include)
target_include_directories(netprune_fuzzed SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR} ${UTF8PROC_INCLUDE_DIR})
target_link_libraries(netprune_fuzzed PUBLIC netprune_settings netprune_optional fmt::fmt MPI::MPI_CXX Boost::mpi
                                             Boost::serialization hwy::hwy ${UTF8PROC_LIBRARY})
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(netprune_fuzzed PUBLIC -O1 -gline-tables-only ${sanitizers})
target_compile_definitions(netprune_fuzzed PUBLIC _GLIBCXX_ASSERTIONS)
target_link_options(netprune_fuzzed PUBLIC ${sanitizers})

add_custom_target(fuzzers)
foreach(parser IN ITEMS filter fits gro ipac lammps las npy obj off packed pcd pdb ply ptx requirement text tsplib xyz)
  add_executable(fuzz_${parser} ${parser}.cpp)
  target_link_libraries(fuzz_${parser} PRIVATE netprune_fuzzed)
  add_dependencies(fuzzers fuzz_${parser})
endforeach()
