// What the user has said about an input.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "distributed/io/columns/filter.hpp"

namespace netprune::io {

struct ReadOptions {
  std::vector<std::string> columns{};  ///< names or 0-based indices; empty for the format's default
  std::string weights{};
  std::string colors{};
  std::vector<std::string> sums{};  ///< the columns that a requirement adds up
  std::int64_t frame = 0;
  bool transpose = false;
  bool latlon = false;
  bool drop_invalid = false;
  bool want_box = false;  ///< --periodic auto: it is an error if the file has no usable box

  // What settles an ambiguous text file. Empty or unset means: find out.
  std::string encoding{};
  std::string separator{};
  std::string decimal{};
  std::optional<bool> header{};
  std::optional<std::int64_t> skip_lines{};

  bool sky = false;                  ///< right ascension, then declination
  std::string masses{};              ///< a column of non-negative reals
  bool want_masses = false;          ///< without `masses`, a snapshot's own are taken, if it has any
  bool keep_columns = false;         ///< all columns are to be at hand for Table::read_columns()
  std::vector<std::string> units{};  ///< in place of the file's: one for all coordinates, or one for each
  bool describing = false;           ///< nothing will be measured, so a unit that will not do is no error
  /// To recheck a result from before files were heeded, they are read as then: without their flags, a dump's
  /// masses, and any unit but an angle of FITS.
  bool heedless = false;
  /// The rule for a table in Python: its further numbers are dimensions too, and a doubt is no error.
  bool further_dimensions = false;

  std::shared_ptr<const Filter> where{};   ///< null to take every row
  std::vector<std::string> group_means{};  ///< columns, or vectors of them
  std::vector<std::string> group_sums{};
  bool may_lack_box = false;             ///< with `want_box`: another input may have it
  std::string folder{};                  ///< where relative paths start, if not in the working folder
  std::vector<std::string> unmatched{};  ///< files that a pattern passes over
  std::vector<std::string>
      listed{};  ///< if any, the input is only a name for these, as if they were in a list

  [[nodiscard]] bool on_sphere() const { return latlon || sky; }
  /// All that are asked for in any role, but for the filter's.
  [[nodiscard]] std::vector<std::string> named_columns() const {
    std::vector<std::string> names = columns;
    for (const auto* more : {&sums, &group_means, &group_sums})
      names.insert(names.end(), more->begin(), more->end());
    names.insert(names.end(), {weights, colors, masses});
    std::erase(names, "");
    return names;
  }
};

}  // namespace netprune::io
