// Which columns of a table are its coordinates, weights, colours and so on. All calls are local.
#pragma once

#include <map>

#include "distributed/io/columns/fields.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/columns/schema.hpp"

namespace netprune::io {

/// Places in Schema::columns.
struct Selection {
  Columns coordinates;
  std::optional<std::size_t> weights;
  std::optional<std::size_t> colors;
  std::map<std::string, std::size_t> sums;
  std::optional<std::size_t> masses;
  std::optional<std::size_t> withheld;
  Columns masks;                    ///< astropy's NAME.mask, true where a chosen column has no value
  std::vector<std::string> doubts;  ///< why the default coordinates may not be the ones meant
  // In these a missing value is no fault.
  std::vector<Masked> group_means;
  std::vector<Masked> group_sums;
  std::vector<Masked> filtered;  ///< for each of the filter's names

  /// Those last three in a row.
  [[nodiscard]] std::vector<Masked> with_gaps() const;
  /// Those with any role, once each, and the coordinates first.
  [[nodiscard]] Columns all() const;
};

/// Follows the options. Without `options.columns` the coordinates are x, y[, z] (on the sphere: its two
/// angles), else the implied ones, else all that have no other role, if they are numbers and none is a row
/// index. Named angles come in their usual order, however they were given. Throws a ChoiceError.
Selection choose_columns(const Schema& schema, const ReadOptions& options);

/// The column that goes by that name, else by it in any letter case, else by that 0-based index; or the
/// elements of such a vector, or its element NAME[i]. Throws a ChoiceError, which names `option`, if there is
/// none.
Columns find_columns(const Schema& schema, const std::string& wanted, std::string_view option);

/// For each of a filter's names. x, y and z also stand for `coordinates` that have no names.
std::vector<Masked> filter_columns(const Schema& schema, const Filter& filter, const Columns& coordinates);

/// What the mean or the sum of each column is called after. An element of a vector is NAME_0, NAME_1 and so
/// on.
std::vector<std::string> summed_names(const Schema& schema, const std::vector<Masked>& columns);

/// Whether some of the table's own columns are called by these two names, in any of their spellings.
bool has_meanings(const Schema& schema, std::array<std::string_view, 2> meanings);

}  // namespace netprune::io
