netprune_add_suite(verify RANKS 1 3 LIBRARIES netprune_jobs)
