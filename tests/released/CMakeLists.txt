# The examples as they were released must still compile, and still find their own answers right.
file(GLOB sources CONFIGURE_DEPENDS examples/*.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(released_${name} ${source})
  target_link_libraries(released_${name} PRIVATE netprune::netprune)
  target_compile_options(released_${name} PRIVATE -O0)
  netprune_run_program(released_${name} released_${name} 3)
endforeach()
