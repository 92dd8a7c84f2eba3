// The layout of a result file, written and read. Every call is collective.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "distributed/io/output/output.hpp"
#include "jobs/cli/results/answer.hpp"
#include "jobs/cli/results/origin.hpp"

namespace netprune::cli {

class ResultWriter {
 public:
  /// For `values` answers.
  ResultWriter(const Communicator& comm, const Arguments& arguments, const InputRecord& inputs,
               std::size_t values);

  void write_arrays(std::size_t place, const Answer& answer);
  /// Stores each answer's JSON, and gives the file its name.
  void commit(const std::vector<std::string>& answers);

 private:
  io::OutputFile file_;
  std::size_t values_;
};

class ResultReader {
 public:
  /// Throws Error (bad_input) unless `path` is a result file in a format that this version knows.
  ResultReader(const Communicator& comm, const std::string& path);

  [[nodiscard]] const Origin& origin() const { return origin_; }
  /// Without their arrays.
  [[nodiscard]] const std::vector<Answer>& answers() const { return answers_; }
  /// With this rank's part of the arrays: labels and mask for its `rows` rows, an even share of the rest.
  [[nodiscard]] Result whole_result(std::size_t place, std::size_t rows) const;

 private:
  const Communicator& comm_;
  std::unique_ptr<io::StoredFile> file_;
  Origin origin_;
  std::vector<Answer> answers_;
};

}  // namespace netprune::cli
