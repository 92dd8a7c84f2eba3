// Colours that a file gives as text.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// The names that one rank has met.
class ColorNames {
 public:
  /// A number for Table::colors, valid on this rank only until unify().
  std::int64_t number(std::string_view name);

  /// Collective. Sets Table::color_names to all ranks' names, sorted, and turns Table::colors into indices of
  /// that list. If every name is a whole number, the colours become those numbers instead. Dropped rows get
  /// 0. Returns the colour that each number has become.
  std::vector<std::int64_t> unify(const Communicator& comm, Table& table) const;

 private:
  std::deque<std::string> names_;  // A deque never moves the strings that the keys below view.
  std::unordered_map<std::string_view, std::int64_t> numbers_;
};

/// Replaces each row's number by its entry in `colors`.
void recolor(const std::vector<std::int64_t>& colors, Table& table);

}  // namespace netprune::io
