# A project of its own: cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=<where netprune is installed>
cmake_minimum_required(VERSION 3.25)
project(netprune_examples LANGUAGES CXX)

if(NOT TARGET netprune::netprune)
  find_package(netprune 0.1 REQUIRED)
endif()
enable_testing()

# Each example checks its own answer, and returns non-zero if it is wrong.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE netprune::netprune)
  foreach(ranks IN ITEMS 1 3)
    add_test(NAME example_${name}_on_${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                     $<TARGET_FILE:example_${name}> ${MPIEXEC_POSTFLAGS})
    # Open MPI's launchers would remove a shared temporary folder under each other.
    set_tests_properties(example_${name}_on_${ranks} PROPERTIES TIMEOUT 120 PROCESSORS ${ranks}
                         ENVIRONMENT OMPI_MCA_orte_tmpdir_base=${CMAKE_BINARY_DIR}/launches/example_${name}_on_${ranks})
  endforeach()
endforeach()
