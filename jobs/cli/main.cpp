// The netprune program.
#include <cstdio>

#include "jobs/cli/commands/commands.hpp"
#include "jobs/cli/runtime/process.hpp"

namespace netprune::cli {
namespace {

void run_command(const std::vector<std::string>& words) {
  const Arguments arguments = parse_arguments(words);
  const Communicator comm(MPI_COMM_WORLD);
  Console console(comm, arguments.has("quiet")     ? Verbosity::quiet
                        : arguments.has("verbose") ? Verbosity::verbose
                                                   : Verbosity::normal);
  const std::string& name = arguments.command->name;
  if (name == "info")
    run_info(comm, arguments, console);
  else if (name == "generate")
    run_generate(comm, arguments, console);
  else if (name == "verify")
    run_verify(comm, arguments, console);
  else
    run_job(comm, arguments, console);
}

}  // namespace
}  // namespace netprune::cli

// NOLINTNEXTLINE(bugprone-exception-escape): what escapes goes to the handler that run_under_mpi installs.
int main(int count, char** values) {
  const std::vector<std::string> words(values + 1, values + count);
  if (const auto help = netprune::cli::help_asked(words)) {
    if (!netprune::cli::launched_as_follower()) std::fputs(help->c_str(), stdout);
    return 0;
  }
  return netprune::cli::run_under_mpi([&] { netprune::cli::run_command(words); });
}
