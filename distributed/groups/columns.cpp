#include "distributed/groups/columns.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/base/fixed_point.hpp"
#include "core/base/radix_sort.hpp"

namespace netprune {
namespace {

constexpr double no_mean = std::numeric_limits<double>::quiet_NaN();
/// The rows' groups come in no order, so the sums of so many rows are fetched together.
constexpr std::size_t block_rows = 256;

double value_at(const RowValues& column, std::size_t place) { return column.values[place * column.stride]; }

}  // namespace

/// Numbers the groups that this rank adds to: its own that have several rows, and then the others of its
/// rows.
struct GroupColumns::Slots {
  Slots(const Communicator& comm, const PublishedGroups& groups, std::span<const std::uint8_t> is_alone,
        Weight lone_size)
      : homes(comm, groups.sizes.size(), {}), labels(groups.labels), of_own_groups(homes.own_rows() + 1) {
    for (std::size_t group = 0; group < homes.own_rows(); ++group) {
      of_own_groups[group] = groups.sizes[group] > lone_size ? own : no_index;
      own += groups.sizes[group] > lone_size ? 1 : 0;
    }
    of_own_groups.back() = no_index;
    if (std::cmp_equal(homes.own_rows(), groups.count)) return;
    std::vector<std::int64_t> foreign;
    std::vector<Index> places;
    for (Index place = 0; place < labels.size(); ++place) {
      if (homes.is_own(labels[place]) || labels[place] < 0 || is_alone[place] != 0) continue;
      foreign.push_back(labels[place]);
      places.push_back(place);
    }
    of_foreign_rows.assign(labels.size(), no_index);
    for (const Index at : ascending_order(foreign)) {
      if (foreign_labels.empty() || foreign_labels.back() != foreign[at])
        foreign_labels.push_back(foreign[at]);
      of_foreign_rows[places[at]] = static_cast<Index>(size() - 1);
    }
  }

  [[nodiscard]] std::size_t size() const { return own + foreign_labels.size(); }

  /// no_index for a row that is alone, or in no group. Which rows those are is hard to predict, so it has no
  /// branch on that.
  [[nodiscard]] Index of_row(std::size_t place) const {
    const auto group = static_cast<std::size_t>(labels[place] - homes.first_own_row());
    return std::min(of_own_groups[std::min(group, homes.own_rows())],
                    of_foreign_rows.empty() ? no_index : of_foreign_rows[place]);
  }

  Homes homes;  ///< of the labels
  std::span<const std::int64_t> labels;
  Index own = 0;
  Buffer<Index> of_own_groups;  ///< and at its end no_index
  Buffer<Index> of_foreign_rows;
  std::vector<Row> foreign_labels;
};

/// For a value that is missing, or too large.
void GroupColumns::note_gap(Column& column, std::size_t place) {
  ++column.gaps;
  if (std::isfinite(value_at(*column.values, place)) && (!too_large_ || place < too_large_->first))
    too_large_.emplace(place, column.values);
}

GroupColumns::GroupColumns(const Workspace& workspace, PublishedGroups& groups, bool centers_are_members)
    : workspace_(workspace),
      points_(workspace.points()),
      lone_size_(centers_are_members ? 1 : 0),
      is_alone_(points_.size()) {
  const bool are_alike = points_.masses.empty() && points_.weights.empty();
  double heaviest = are_alike && points_.size() > 0 ? 1 : 0;
  for (std::size_t place = 0; place < is_alone_.size() && !are_alike; ++place)
    if (row_in_use(points_, place)) heaviest = std::max(heaviest, mass_of_row(points_, place));
  mass_unit_ = FixedPoint(workspace.comm().max(heaviest)).share(1);
  for (const RowValues& values : points_.group_means) columns_.push_back({&values, Term::weighted});
  for (const RowValues& values : points_.group_sums) columns_.push_back({&values, Term::plain});

  for (const Column& column : columns_)
    groups.columns.push_back(
        filled_vector(groups.centers.size(), column.term == Term::weighted ? no_mean : 0));
  for (std::size_t group = 0; group < groups.centers.size() && centers_are_members; ++group) {
    if (groups.sizes[group] > 1) continue;
    const std::size_t place = workspace.first().place_of(groups.centers[group]);
    is_alone_[place] = 1;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (const double value = value_at(*columns_[i].values, place); !(std::abs(value) <= largest_summand))
        note_gap(columns_[i], place);
      else if (columns_[i].term == Term::plain || groups.masses[group] > 0)
        groups.columns[i][group] = value + 0.0;
    }
  }
}

/// For each slot, a sum for each column. Those of this rank's own groups cover all ranks' rows.
Buffer<BinnedSum> GroupColumns::add_up(const Slots& slots, std::span<Column> columns) {
  const std::size_t width = columns.size();
  Buffer<BinnedSum> sums(slots.size() * width);
  std::array<Index, block_rows> places;
  std::array<Index, block_rows> own_slots;
  std::array<double, block_rows> masses;
  for (std::size_t next = 0, rows = points_.size(); next < rows;) {
    std::size_t count = 0;
    for (const std::size_t end = std::min(next + block_rows, rows); next < end; ++next) {
      places[count] = static_cast<Index>(next);
      own_slots[count] = slots.of_row(next);
      count += own_slots[count] != no_index ? 1 : 0;
    }
    for (std::size_t at = 0; at < count; ++at) {
      masses[at] = mass_of_row(points_, places[at]) * mass_unit_;
      __builtin_prefetch(&sums[own_slots[at] * width]);
      __builtin_prefetch(&sums[own_slots[at] * width + width - 1]);
    }
    for (std::size_t i = 0; i < width; ++i) {
      const double* const values = columns[i].values->values.data();
      const std::size_t stride = columns[i].values->stride;
      const Term term = columns[i].term;
      BinnedSum* const firsts = sums.data() + i;
      for (std::size_t at = 0; at < count; ++at) {
        if (const double value = values[places[at] * stride]; std::abs(value) <= largest_summand)
          firsts[own_slots[at] * width].add(term == Term::weighted ? masses[at] * value
                                            : term == Term::plain  ? value
                                                                   : masses[at]);
        else
          note_gap(columns[i], places[at]);
      }
    }
  }
  slots.homes.to_homes<BinnedSum>(
      slots.foreign_labels.size(), width,
      [&](std::size_t foreign, BinnedSum* parts) {
        std::copy_n(&sums[(slots.own + foreign) * width], width, parts);
        return slots.foreign_labels[foreign];
      },
      [&](Row label, const BinnedSum* parts) {
        for (std::size_t i = 0; i < width; ++i)
          sums[slots.of_own_groups[slots.homes.place_of(label)] * width + i].add(parts[i]);
      });
  return sums;
}

void GroupColumns::finish(PublishedGroups& groups) {
  const Communicator& comm = workspace_.comm();
  const Slots slots(comm, groups, is_alone_, lone_size_);
  const Buffer<BinnedSum> sums = add_up(slots, columns_);
  comm.agree([&] {
    if (!too_large_) return;
    const auto [place, values] = *too_large_;
    throw Error(Status::bad_input, fmt::format("{}: row {} has {} in {}, and sums take values up to {}; if "
                                               "it marks a missing value, leave such rows out",
                                               points_.name, workspace_.first().row_at(place),
                                               value_at(*values, place), values->name, largest_summand));
  });
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const bool is_mean = columns_[i].term == Term::weighted;
    const std::int64_t gaps = comm.sum(columns_[i].gaps);
    if (gaps > 0)
      workspace_.warn(fmt::format("{} has no finite value in {} row{}, and the groups' {} cover the others",
                                  columns_[i].values->name, gaps, gaps == 1 ? "" : "s",
                                  is_mean ? "means" : "sums"));
    Column present{columns_[i].values, Term::mass};
    const Buffer<BinnedSum> masses = is_mean && gaps > 0 ? add_up(slots, {&present, 1}) : Buffer<BinnedSum>();
    for (std::size_t group = 0; group < slots.homes.own_rows(); ++group) {
      const Index slot = slots.of_own_groups[group];
      if (slot == no_index) continue;
      const double divisor = !is_mean   ? 1
                             : gaps > 0 ? masses[slot].value()
                                        : groups.masses[group] * mass_unit_;
      if (divisor > 0) groups.columns[i][group] = sums[slot * columns_.size() + i].value() / divisor;
    }
  }
}

}  // namespace netprune
