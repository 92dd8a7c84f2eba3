# The examples as they were released must still compile, and still find their own answers right.
file(GLOB sources CONFIGURE_DEPENDS examples/*.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(released_${name} ${source})
  target_link_libraries(released_${name} PRIVATE netprune::netprune)
  target_compile_options(released_${name} PRIVATE -O0)
  add_test(NAME released_${name}_on_3
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 ${MPIEXEC_PREFLAGS}
                   $<TARGET_FILE:released_${name}> ${MPIEXEC_POSTFLAGS})
  set_tests_properties(released_${name}_on_3 PROPERTIES TIMEOUT 120 PROCESSORS 3)
endforeach()
