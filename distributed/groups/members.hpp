// The locations of each piece of a grouping, and sums over a group's members in which no order can matter.
#pragma once

#include <cmath>
#include <unordered_map>

#include "core/base/fixed_point.hpp"
#include "distributed/groups/publish.hpp"

namespace netprune {

/// One of a group's sums, in fixed point under its largest term.
struct TermSum {
  double largest = 0;  ///< in magnitude
  Count units = 0;

  [[nodiscard]] double value() const { return FixedPoint(largest).from_units(units); }
};

class GroupMembers {
 public:
  /// A whole piece is all of its group, and is finished where it lies. The others meet at the centre's home.
  enum class Kind : std::uint8_t { left_out, whole, shared };

  /// Collective. `sizes` are those of the groups that `index` has listed.
  GroupMembers(const Placement& set, const Grouping& grouping, const GroupIndex& index,
               std::span<const Weight> sizes);

  [[nodiscard]] std::size_t pieces() const { return kinds_.size(); }
  [[nodiscard]] std::span<const Index> of(Index piece) const {
    return {members_.data() + starts_[piece], members_.data() + starts_[piece + 1]};
  }
  [[nodiscard]] Row center(Index piece) const { return grouping_.centers[piece]; }
  /// The place among this rank's groups of one whose centre is at home here.
  [[nodiscard]] std::int64_t group_of(Row center) const { return index_.group_of_row[set_.place_of(center)]; }

  /// Most groups may be a single row, of which the centre's home knows all. Those do not count here.
  [[nodiscard]] bool is_whole(Index piece) const {
    return kinds_[piece] == Kind::whole && index_.piece_weights[piece] > 1;
  }
  [[nodiscard]] bool is_shared(Index piece) const { return kinds_[piece] == Kind::shared; }
  void share(Index piece) {
    if (kinds_[piece] == Kind::whole) kinds_[piece] = Kind::shared;
  }
  [[nodiscard]] std::vector<Index> shared_pieces() const;

  /// term(location, i) is a member's part of sum i.
  template <class Term>
  void add_up(Index piece, std::span<TermSum> sums, Term&& term) const {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const auto own = [&](Index location) { return term(location, i); };
      const double largest = largest_term(piece, own);
      sums[i] = {largest, units_under(largest, piece, own)};
    }
  }

  /// Collective. The same for `width` sums over all ranks, with term(place in `pieces`, location, i). The
  /// home of each centre gets take(centre, sums).
  template <class Term, class Take>
  void add_up_shared(std::span<const Index> pieces, std::size_t width, Term&& term, Take&& take) const {
    std::unordered_map<Row, std::size_t> firsts;
    std::vector<TermSum> sums;
    const auto term_of = [&](std::size_t at, std::size_t i) {
      return [&, at, i](Index location) { return term(at, location, i); };
    };
    set_.to_homes<double>(
        pieces.size(), width,
        [&](std::size_t at, double* largest) {
          for (std::size_t i = 0; i < width; ++i) largest[i] = largest_term(pieces[at], term_of(at, i));
          return center(pieces[at]);
        },
        [&](Row row, const double* largest) {
          const std::size_t first = firsts.try_emplace(row, sums.size()).first->second;
          sums.resize(firsts.size() * width);
          for (std::size_t i = 0; i < width; ++i)
            sums[first + i].largest = std::max(sums[first + i].largest, largest[i]);
        });
    std::vector<Count> units(pieces.size() * width);
    set_.from_homes<double>(
        pieces.size(), width, [&](std::size_t at) { return center(pieces[at]); },
        [&](Row row, double* largest) {
          std::ranges::transform(std::span(sums).subspan(firsts.at(row), width), largest, &TermSum::largest);
        },
        [&](std::size_t at, const double* largest) {
          for (std::size_t i = 0; i < width; ++i)
            units[at * width + i] = units_under(largest[i], pieces[at], term_of(at, i));
        });
    set_.to_homes<Count>(
        pieces.size(), width,
        [&](std::size_t at, Count* part) {
          std::copy_n(&units[at * width], width, part);
          return center(pieces[at]);
        },
        [&](Row row, const Count* part) {
          for (TermSum& sum : std::span(sums).subspan(firsts.at(row), width)) sum.units += *part++;
        });
    for (const auto& [row, first] : firsts) take(row, std::span<const TermSum>(sums).subspan(first, width));
  }

 private:
  [[nodiscard]] double largest_term(Index piece, const auto& term) const {
    double largest = 0;
    for (const Index location : of(piece)) largest = std::max(largest, std::abs(term(location)));
    return largest;
  }

  [[nodiscard]] Count units_under(double largest, Index piece, const auto& term) const {
    const FixedPoint scale(largest);
    Count units = 0;
    for (const Index location : of(piece)) units += FixedPoint::units(scale.share(term(location)));
    return units;
  }

  const Placement& set_;
  const Grouping& grouping_;
  const GroupIndex& index_;
  Buffer<Kind> kinds_;    ///< of the pieces
  Buffer<Index> starts_;  ///< of each piece in members_
  Buffer<Index> members_;
};

/// Collective. Fills the groups' means and sums, once they have their masses.
void add_group_columns(const Workspace& workspace, const Grouping& grouping, const GroupMembers& members,
                       PublishedGroups& groups);

}  // namespace netprune
