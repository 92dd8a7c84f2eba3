#include "distributed/io/table/color_names.hpp"

#include <algorithm>
#include <boost/mpi/collectives/all_gather.hpp>
#include <set>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

// A leading zero marks a code, such as a postcode, whose spelling matters.
std::optional<std::int64_t> color_as_integer(std::string_view name) {
  if (name.size() > 1 && name[0] == '0' && is_digit(name[1])) return std::nullopt;
  return parse_whole(name);
}

// Collective.
std::vector<std::string> names_of_all_ranks(const Communicator& comm, const std::deque<std::string>& mine) {
  std::vector<std::vector<std::string>> lists{{mine.begin(), mine.end()}};
  comm.begin_collective();
  if (comm.size() > 1) boost::mpi::all_gather(attached(comm), std::vector(lists[0]), lists);
  std::set<std::string> names;
  for (const auto& list : lists) names.insert(list.begin(), list.end());
  return {names.begin(), names.end()};
}

}  // namespace

std::int64_t ColorNames::number(std::string_view name) {
  if (const auto known = numbers_.find(name); known != numbers_.end()) return known->second;
  const auto fresh = static_cast<std::int64_t>(names_.size());
  numbers_.emplace(names_.emplace_back(name), fresh);
  return fresh;
}

std::vector<std::int64_t> ColorNames::unify(const Communicator& comm, Table& table) const {
  std::vector<std::int64_t> colors;
  for (const std::string& name : names_)
    if (const auto integer = color_as_integer(name)) colors.push_back(*integer);
  if (comm.any(colors.size() < names_.size())) {
    table.color_names = names_of_all_ranks(comm, names_);
    const auto& all = table.color_names;
    colors.clear();
    for (const std::string& name : names_)
      colors.push_back(std::lower_bound(all.begin(), all.end(), name) - all.begin());
  }
  recolor(colors, table);
  return colors;
}

void recolor(const std::vector<std::int64_t>& colors, Table& table) {
  for (std::size_t row = 0; row < table.colors.size(); ++row)
    table.colors[row] = table.is_dropped(row) ? 0 : colors[table.colors[row]];
}

}  // namespace netprune::io
