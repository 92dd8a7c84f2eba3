// What the program can do. Each is collective, prints its own outcome, and throws Error if it fails.
#pragma once

#include "jobs/cli/options/arguments.hpp"
#include "jobs/cli/runtime/console.hpp"

namespace netprune::cli {

void run_job(const Communicator& comm, const Arguments& arguments, Console& console);
void run_info(const Communicator& comm, const Arguments& arguments, Console& console);
void run_generate(const Communicator& comm, const Arguments& arguments, Console& console);
void run_verify(const Communicator& comm, const Arguments& arguments, Console& console);

}  // namespace netprune::cli
