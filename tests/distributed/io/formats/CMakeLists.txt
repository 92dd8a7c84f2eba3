if(NETPRUNE_BUILD_PROGRAM)
  netprune_add_suite(formats RANKS 1 2 3 5 LIBRARIES netprune_io)
endif()
