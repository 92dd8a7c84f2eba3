#include <fmt/format.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "distributed/io/base/system.hpp"
#include "distributed/io/output/output.hpp"

namespace netprune::io {
namespace {

constexpr const char* hints_variable = "NETPRUNE_MPIIO_HINTS";
constexpr std::int64_t most_hint_bytes = 1 << 16;

std::vector<char> hints_text() {
  const char* path = std::getenv(hints_variable);  // NOLINT(concurrency-mt-unsafe): nothing sets variables.
  if (path == nullptr || *path == '\0') return {};
  const auto status = status_of(path);
  std::ifstream stream;
  if (status && S_ISREG(status->st_mode) && status->st_size <= most_hint_bytes) stream.open(path);
  if (!stream.is_open())
    throw Error(Status::bad_input, fmt::format("{} names {}, which is no readable file of at most {} bytes",
                                               hints_variable, path, most_hint_bytes));
  return {std::istreambuf_iterator<char>(stream), {}};
}

}  // namespace

Hints mpi_io_hints(const Communicator& comm) {
  std::vector<char> text;
  comm.agree([&] {
    if (comm.leads()) text = hints_text();
  });
  text = comm.gather_all(text);

  Hints hints;
  std::istringstream lines(std::string(text.begin(), text.end()));
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    std::istringstream words(line.substr(0, line.find('#')));
    std::string key;
    std::string value;
    std::string rest;
    words >> key >> value >> rest;
    if (key.empty()) continue;
    if (value.empty() || !rest.empty() || key.size() >= MPI_MAX_INFO_KEY || value.size() >= MPI_MAX_INFO_VAL)
      throw Error(Status::bad_input,
                  fmt::format("the file that {} names, line {}: expected a key of under {} characters and a "
                              "value of under {}, such as 'striping_factor 16'",
                              hints_variable, number, MPI_MAX_INFO_KEY, MPI_MAX_INFO_VAL));
    hints.emplace_back(key, value);
  }
  return hints;
}

}  // namespace netprune::io
