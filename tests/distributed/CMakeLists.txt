netprune_add_suite(distributed RANKS 1 2 3 5 LIBRARIES netprune_distributed
                   FOLDERS comm tree steps groups driver deciders finish)
