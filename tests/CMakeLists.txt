find_package(GTest REQUIRED)

# MPICH's ranks keep their cores while they wait, so with too few cores each collective takes a time slice.
option(NETPRUNE_OVERSUBSCRIBE "Also run the suites on more ranks than there are cores" ON)
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)

add_library(netprune_test_main STATIC support/main.cpp)
target_link_libraries(netprune_test_main PUBLIC netprune_settings GTest::gtest GTest::gmock MPI::MPI_CXX)

add_custom_target(suites)

# Registers a program at a rank count, with any further arguments. The time limit turns a deadlock into a failure.
# Each launch has a temporary folder of its own: Open MPI's launchers remove a shared one under each other.
function(netprune_run_program name program ranks)
  set(test ${name}_on_${ranks})
  add_test(NAME ${test}
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                   $<TARGET_FILE:${program}> ${MPIEXEC_POSTFLAGS} ${ARGN})
  set_tests_properties(${test} PROPERTIES TIMEOUT 400 PROCESSORS ${ranks}
                       ENVIRONMENT OMPI_MCA_orte_tmpdir_base=${CMAKE_BINARY_DIR}/launches/${test})
endfunction()

function(netprune_run_suite name suite ranks)
  if(ranks LESS_EQUAL cores OR NETPRUNE_OVERSUBSCRIBE)
    netprune_run_program(${name} test_${suite} ${ranks} --gtest_color=no ${ARGN})
  endif()
endfunction()

# Builds the sources of the calling folder and of FOLDERS into one GoogleTest program, and registers it at each
# rank count.
function(netprune_add_suite name)
  cmake_parse_arguments(suite "" "" "RANKS;LIBRARIES;FOLDERS" ${ARGN})
  list(TRANSFORM suite_FOLDERS APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp ${suite_FOLDERS})
  add_executable(test_${name} ${sources})
  add_dependencies(suites test_${name})
  target_link_libraries(test_${name} PRIVATE netprune_test_main ${suite_LIBRARIES})
  # One translation unit parses GoogleTest once, and the tests' own code needs little speed.
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(test_${name} PRIVATE -O1)
  # GCC takes the files of a unity build for headers, where a fixture in an anonymous namespace would be a fault.
  target_compile_options(test_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  foreach(ranks IN LISTS suite_RANKS)
    netprune_run_suite(${name} ${name} ${ranks})
  endforeach()
endfunction()

file(GLOB_RECURSE lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER lists EXCLUDE REGEX "/tests/(package/|CMakeLists.txt$)")  # A customer's projects, built apart.
foreach(list IN LISTS lists)
  cmake_path(GET list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
