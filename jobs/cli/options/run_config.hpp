// What a job's command line asks for, and the inputs that it names.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/input.hpp"
#include "jobs/cli/options/questions.hpp"
#include "jobs/cli/runtime/console.hpp"

namespace netprune::cli {

struct RunConfig {
  std::string job;
  std::vector<Asked> asked;
  std::vector<std::string> inputs;
  io::ReadOptions reading;
  Options options;  ///< geometry, seed and pivot; read_inputs() fills in the box of --periodic auto
  bool second_is_bare = false;  ///< the second input is named by an option, and gives only coordinates
  io::ReadOptions second_reading{};
};

/// These three throw Error for bad usage, and touch no file.
[[nodiscard]] RunConfig plan_run(const Arguments& arguments);
[[nodiscard]] io::ReadOptions plan_reading(const Arguments& arguments);
[[nodiscard]] Geometry plan_geometry(const Arguments& arguments);

/// Command lines with the same key give the same answers, provided that their inputs have not changed.
[[nodiscard]] std::string run_key(const Arguments& arguments);

struct Inputs {
  std::vector<io::Table> tables;
  std::vector<Points> sets;        ///< views of the tables
  std::vector<std::string> files;  ///< of all tables; none for standard input
};

/// Collective.
[[nodiscard]] Inputs read_inputs(const Communicator& comm, RunConfig& config, Console& console);

}  // namespace netprune::cli
