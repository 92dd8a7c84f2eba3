netprune_add_suite(rows RANKS 1 2 3 5 LIBRARIES netprune_jobs)
