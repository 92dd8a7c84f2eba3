// The one move of a set's points from the ranks that read them to their owners, and the way back to the rows.
#pragma once

#include "core/tree/builder.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/comm/shuffle.hpp"
#include "distributed/tree/distributed_tree.hpp"
#include "distributed/tree/partition.hpp"

namespace netprune {

/// The program owns its rows, and may have their pages given back to the system as they are sorted.
enum class GivenCoordinates { keep, discard };

/// A row's home is the rank that was given it. Everything but the plain accessors is collective.
class Placement {
 public:
  /// A row at a crowded location stays at home, and a lesser row of that home travels with its weight. Both
  /// count from first_own_row().
  struct Alias {
    Index row;
    Index stand_in;
  };

  /// `sorting` is called between the move and the sort.
  Placement(const Communicator& comm, const TreeContext& context, const Partition& partition,
            const Admitted& set, GivenCoordinates given, const std::function<void()>& sorting);

  [[nodiscard]] const std::shared_ptr<const DistributedTree>& global() const { return global_; }
  [[nodiscard]] int home(Row row) const { return rank_holding(starts_, row); }
  [[nodiscard]] Row first_own_row() const { return starts_[comm_.rank()]; }
  [[nodiscard]] std::size_t own_rows() const { return starts_[comm_.rank() + 1] - first_own_row(); }
  [[nodiscard]] Row end_row() const { return starts_.back(); }
  /// The rows at this rank's locations that do not name them, by ascending location. No alias is among them.
  [[nodiscard]] std::span<const Repeat> repeats() const { return repeats_; }
  /// Among this rank's rows, by ascending row.
  [[nodiscard]] std::span<const Alias> aliases() const { return aliases_; }

  /// For each of this rank's rows, value_of(its location), or `unused` if it was dropped.
  template <class T, class ValueOf>
  [[nodiscard]] std::vector<T> to_rows(T unused, ValueOf&& value_of) const {
    static_assert(std::is_trivially_copyable_v<T>);
    constexpr std::size_t width = 1 + (sizeof(T) + 7) / 8;
    std::vector<T> values = filled_vector(own_rows(), unused);
    const auto receive = [&, first = first_own_row()](std::span<const double> notes) {
      const auto place = [&](std::size_t at) { return &values[std::bit_cast<Row>(notes[at]) - first]; };
      for (std::size_t at = 0; at < notes.size(); at += width) {
        __builtin_prefetch(place(std::min(at + 32 * width, notes.size() - width)), 1);
        std::memcpy(static_cast<void*>(place(at)), &notes[at + 1], sizeof(T));
      }
    };
    send_home(width, receive).run(residents(), [&](std::size_t begin, std::size_t end, double* out) {
      for (; begin < end; ++begin, out += width) {
        const auto [row, location] = resident(begin);
        const T value = value_of(location);
        out[0] = std::bit_cast<double>(row);
        std::memcpy(out + 1, &value, sizeof(T));
      }
      return out;
    });
    for (const Alias& alias : aliases_) values[alias.row] = values[alias.stand_in];
    return values;
  }

  /// Not collective. For records whose first word holds the bits of a row.
  [[nodiscard]] Shuffle send_home(std::size_t width, Shuffle::Receive receive) const;

  /// From one sketch for each of this rank's rows to one for each of its locations.
  [[nodiscard]] std::unique_ptr<Sketches> to_locations(const Sketches& of_rows) const;

  /// The next row at the location that `row` names, or `row` itself if there is no other.
  [[nodiscard]] Row twin(Row row) const;

 private:
  /// The rows that came to this rank or stayed on it, aliases apart.
  [[nodiscard]] std::size_t residents() const { return global_->tree().size() + repeats_.size(); }
  [[nodiscard]] Repeat resident(std::size_t i) const {
    const Tree& tree = global_->tree();
    return i < tree.size() ? Repeat{tree.row(static_cast<Index>(i)), static_cast<Index>(i)}
                           : repeats_[i - tree.size()];
  }

  const Communicator& comm_;
  std::vector<Row> starts_;
  std::shared_ptr<const DistributedTree> global_;
  Buffer<Repeat> repeats_;
  Buffer<Alias> aliases_;
};

}  // namespace netprune
