// The one move of a set's points from the ranks that read them to their owners, and the way back to the rows.
#pragma once

#include "core/tree/builder.hpp"
#include "distributed/comm/homes.hpp"
#include "distributed/tree/distributed_tree.hpp"
#include "distributed/tree/partition.hpp"

namespace netprune {

/// The program owns its rows, and may have their pages given back to the system as they are sorted.
enum class GivenCoordinates { keep, discard };

/// A row's home is the rank that was given it. to_homes() and from_homes() lead there and back.
class Placement : public Homes {
 public:
  /// A row at a crowded location stays at home, and a lesser row of that home travels with its weight. Both
  /// are places among that home's rows.
  struct Alias {
    Index row;
    Index stand_in;
  };

  /// Collective. `sorting` is called between the move and the sort.
  Placement(const Communicator& comm, const TreeContext& context, const Partition& partition,
            const Admitted& set, GivenCoordinates given, const std::function<void()>& sorting);

  [[nodiscard]] const std::shared_ptr<const DistributedTree>& global() const { return global_; }
  /// The rows at this rank's locations that do not name them, by ascending location. No alias is among them.
  [[nodiscard]] std::span<const Repeat> repeats() const { return repeats_; }
  /// Among this rank's rows, by ascending row.
  [[nodiscard]] std::span<const Alias> aliases() const { return aliases_; }

  /// The rows that arrived at this rank's locations, which are all there but the aliases.
  [[nodiscard]] std::size_t arrivals() const { return global_->tree().size() + repeats_.size(); }
  [[nodiscard]] Repeat arrival(std::size_t i) const {
    const Tree& tree = global_->tree();
    return i < tree.size() ? Repeat{tree.row(static_cast<Index>(i)), static_cast<Index>(i)}
                           : repeats_[i - tree.size()];
  }
  /// Calls visit(row) for those of one location, the least first.
  template <class Visit>
  void for_each_arrival(Index location, Visit&& visit) const {
    visit(global_->tree().row(location));
    if (global_->tree().weight(location) == 1) return;
    for (const Repeat& repeat : std::ranges::equal_range(repeats_, location, {}, &Repeat::location))
      visit(repeat.row);
  }

  /// Collective. to_homes() for a column: for each of this rank's rows, value_of(its location), or `unused`
  /// if it was dropped.
  template <class T, class ValueOf>
  [[nodiscard]] std::vector<T> to_rows(T unused, ValueOf&& value_of) const {
    std::vector<T> values = filled_vector(own_rows(), unused);
    to_homes<T>(
        arrivals(), 1,
        [&](std::size_t i, T* value) {
          const auto [row, location] = arrival(i);
          *value = value_of(location);
          return row;
        },
        [this, column = values.data()](Row row, const T* value) { column[place_of(row)] = *value; });
    for (const Alias& alias : aliases_) values[alias.row] = values[alias.stand_in];
    return values;
  }

  /// Collective. The location of a row in use, on the rank that owns it, and none elsewhere.
  [[nodiscard]] std::vector<Index> locations_of(Row row) const;

  /// Collective. The second row at the location that `row` names, or `row` itself if there is no other.
  [[nodiscard]] Row second_row(Row row) const;

 private:
  std::shared_ptr<const DistributedTree> global_;
  Buffer<Repeat> repeats_;
  Buffer<Alias> aliases_;
};

}  // namespace netprune
