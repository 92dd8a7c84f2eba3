netprune_add_suite(core RANKS 1 LIBRARIES netprune_core hwy::hwy
                   FOLDERS base geometry kernels tree families local_search)
