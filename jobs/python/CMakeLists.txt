find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/netprune)
function(netprune_add_extension target name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  python_add_library(${target} MODULE WITH_SOABI ${sources})
  target_link_libraries(${target} PRIVATE ${ARGN} pybind11::headers)
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
  # The bindings only pass arguments on, and compile in half the time when built for size.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Os>)
  if(SKBUILD)
    install(TARGETS ${target} LIBRARY DESTINATION netprune COMPONENT python)
  endif()
endfunction()

# HDF5 is in a module of its own, which only read() loads.
netprune_add_extension(netprune_python _engine ${CMAKE_CURRENT_SOURCE_DIR} netprune_jobs netprune_columns)
if(NETPRUNE_BUILD_PROGRAM)
  netprune_add_extension(netprune_python_files _files files netprune_io)
  add_dependencies(netprune_python netprune_python_files)
endif()

if(NOT SKBUILD)
  # With PYTHONPATH=build/python, the package works from the build tree.
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS netprune/*.py netprune/*.pyi netprune/py.typed)
  foreach(module IN LISTS modules)
    cmake_path(GET module FILENAME name)
    file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
