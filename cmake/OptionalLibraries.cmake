# Libraries that bring one file format each. Without one, the program refuses that format and names the package.
find_package(PkgConfig)
add_library(netprune_optional INTERFACE)

# If pkg-config finds `module`, the readers link it and see the macro NETPRUNE_WITH_<name>.
function(netprune_optional_library name module)
  option(NETPRUNE_WITH_${name} "Use ${module} if it is found" ON)
  if(NETPRUNE_WITH_${name} AND PKG_CONFIG_FOUND)
    pkg_check_modules(netprune_${name} IMPORTED_TARGET GLOBAL ${module})
    if(netprune_${name}_FOUND)
      target_link_libraries(netprune_optional INTERFACE PkgConfig::netprune_${name})
      target_compile_definitions(netprune_optional INTERFACE NETPRUNE_WITH_${name})
    endif()
  endif()
endfunction()

netprune_optional_library(ZLIB zlib)
netprune_optional_library(ZSTD libzstd)
netprune_optional_library(LZF liblzf)
netprune_optional_library(CFITSIO cfitsio)

# laz-perf has no file for pkg-config.
option(NETPRUNE_WITH_LAZPERF "Use laz-perf if it is found" ON)
if(NETPRUNE_WITH_LAZPERF)
  find_package(LAZPERF 3.4 CONFIG QUIET GLOBAL)
  if(LAZPERF_FOUND)
    target_link_libraries(netprune_optional INTERFACE LAZPERF::lazperf)
    target_compile_definitions(netprune_optional INTERFACE NETPRUNE_WITH_LAZPERF)
  endif()
endif()
