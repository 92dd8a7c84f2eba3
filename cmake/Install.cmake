# The components "library" and "program". jobs/python adds "python" to a wheel.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set_target_properties(netprune_library PROPERTIES EXPORT_NAME netprune)
install(TARGETS netprune_library netprune_jobs netprune_distributed netprune_core netprune_settings
        EXPORT netpruneTargets COMPONENT library
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY core/include/ distributed/include/ jobs/include/ TYPE INCLUDE COMPONENT library)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/netprune)
write_basic_package_version_file(netpruneConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT netpruneTargets NAMESPACE netprune:: DESTINATION ${package_folder} COMPONENT library)
install(FILES cmake/netpruneConfig.cmake ${PROJECT_BINARY_DIR}/netpruneConfigVersion.cmake
        DESTINATION ${package_folder} COMPONENT library)
install(FILES README.md LICENSE TYPE DOC COMPONENT library)
install(DIRECTORY docs examples TYPE DOC COMPONENT library)

if(TARGET netprune_program)
  set(program_folder ${CMAKE_INSTALL_BINDIR})
  if(SKBUILD)
    set(program_folder ${SKBUILD_SCRIPTS_DIR})
  endif()
  install(TARGETS netprune_program RUNTIME DESTINATION ${program_folder} COMPONENT program)
  # The scripts put laz-perf into the build folder, which the installed program must not need.
  cmake_path(IS_PREFIX PROJECT_BINARY_DIR "${LAZPERF_DIR}" has_own_lazperf)
  if(TARGET LAZPERF::lazperf AND has_own_lazperf)
    set(private_folder ${CMAKE_INSTALL_LIBDIR}/netprune)
    install(IMPORTED_RUNTIME_ARTIFACTS LAZPERF::lazperf LIBRARY DESTINATION ${private_folder} COMPONENT program)
    file(RELATIVE_PATH way_there ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/netprune)
    set_property(TARGET netprune_program APPEND PROPERTY INSTALL_RPATH $ORIGIN/${way_there})
  endif()
endif()
