netprune_add_suite(jobs RANKS 1 2 5 LIBRARIES netprune_jobs hwy::hwy)
netprune_run_suite(growth jobs 3 --gtest_filter=LinearGrowth.*)
