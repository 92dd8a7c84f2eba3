// The files that an input stands for: one, those that match a pattern, or those of a list.
#pragma once

#include "distributed/comm/communicator.hpp"
#include "distributed/io/columns/read_options.hpp"

namespace netprune::io {

struct ListedFile {
  std::string file;
  std::string part{};      ///< with the colon before it
  std::int64_t bytes = 0;  ///< if there are several; of all the listed pieces of a snapshot

  [[nodiscard]] std::string input() const { return file + part; }
  void serialize(auto& archive, unsigned /*version*/) { archive& file& part; }
};

/// In the order of their rows, with one piece for each snapshot. An input that is neither a pattern nor
/// @LIST comes back whole, as the one file. Collective.
std::vector<ListedFile> list_files(const Communicator& comm, const std::string& input,
                                   const ReadOptions& options);

/// An empty folder is the working one. An absolute path stays as it is.
std::string in_folder(const std::string& folder, const std::string& path);
/// Absolute, and without . and .., so that two spellings of a path compare equal. Links are not followed.
std::string normal_form(const std::string& path);

/// Whether `input` is a pattern that a file of that name would match. Local.
bool would_match(const std::string& input, const std::string& path);

/// The order of names in which digits count as numbers: t2 comes before t10.
bool comes_before(std::string_view one, std::string_view other);

}  // namespace netprune::io
