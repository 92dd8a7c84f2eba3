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

  /// The rows that the filter of the first input, `table`, left out get the values of dropped ones.
  void write_arrays(std::size_t place, const Answer& answer, const io::Table& table);
  /// Stores each answer's JSON, and gives the file its name.
  void commit(const std::vector<std::string>& answers);

 private:
  const Communicator& comm_;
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
  /// With this rank's part of the arrays: labels and mask for its rows of the first input, `table`, and an
  /// even share of the rest. `more` names the further arrays.
  [[nodiscard]] Result whole_result(std::size_t place, const io::Table& table,
                                    std::vector<NamedArray> more) const;

 private:
  const Communicator& comm_;
  std::unique_ptr<io::StoredFile> file_;
  Origin origin_;
  std::vector<Answer> answers_;
};

}  // namespace netprune::cli
