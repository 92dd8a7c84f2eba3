if(NETPRUNE_BUILD_PROGRAM)
  netprune_add_suite(io RANKS 1 2 3 LIBRARIES netprune_io FOLDERS export hdf5 output)
endif()
