#include "distributed/groups/columns.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/base/fixed_point.hpp"
#include "core/base/radix_sort.hpp"

namespace netprune {
namespace {

/// No sum of such values overflows.
constexpr double largest_value = 1e280;
constexpr double no_mean = std::numeric_limits<double>::quiet_NaN();
/// The rows' groups come in no order, so their sums are fetched this many rows ahead.
constexpr std::size_t rows_ahead = 16;

double value_at(const RowValues& column, std::size_t place) { return column.values[place * column.stride]; }

/// Numbers the groups that this rank adds to: its own that have several rows, and then the others of its
/// rows.
struct Slots {
  Slots(const Homes& homes, const PublishedGroups& groups, std::span<const std::uint8_t> is_alone)
      : of_own_groups(homes.own_rows()), of_rows(groups.labels.size()) {
    for (std::size_t group = 0; group < of_own_groups.size(); ++group) {
      of_own_groups[group] = groups.sizes[group] > 1 ? own : no_index;
      own += groups.sizes[group] > 1 ? 1 : 0;
    }
    std::vector<std::int64_t> labels;
    std::vector<Index> places;
    for (Index place = 0; place < of_rows.size(); ++place) {
      const std::int64_t label = groups.labels[place];
      of_rows[place] = homes.is_own(label) ? of_own_groups[homes.place_of(label)] : no_index;
      if (homes.is_own(label) || label < 0 || is_alone[place] != 0) continue;
      labels.push_back(label);
      places.push_back(place);
    }
    for (const Index at : ascending_order(labels)) {
      if (foreign_labels.empty() || foreign_labels.back() != labels[at]) foreign_labels.push_back(labels[at]);
      of_rows[places[at]] = static_cast<Index>(size() - 1);
    }
  }

  [[nodiscard]] std::size_t size() const { return own + foreign_labels.size(); }

  Index own = 0;
  Buffer<Index> of_own_groups;
  Buffer<Index> of_rows;  ///< no_index for a row that is alone, or in no group
  std::vector<Row> foreign_labels;
};

}  // namespace

GroupColumns::GroupColumns(const Workspace& workspace, PublishedGroups& groups)
    : workspace_(workspace), points_(workspace.points()), is_alone_(points_.size()) {
  const bool are_alike = points_.masses.empty() && points_.weights.empty();
  double heaviest = are_alike && points_.size() > 0 ? 1 : 0;
  for (std::size_t place = 0; place < is_alone_.size() && !are_alike; ++place)
    if (row_in_use(points_, place)) heaviest = std::max(heaviest, mass_of_row(points_, place));
  mass_unit_ = FixedPoint(workspace.comm().max(heaviest)).share(1);
  for (const RowValues& column : points_.group_means) terms_.push_back({&column, Term::Kind::weighted});
  for (const RowValues& column : points_.group_sums) terms_.push_back({&column, Term::Kind::plain});
  groups.columns.resize(terms_.size());
  look_for_gaps();

  for (std::vector<double>& values : groups.columns) reserve_on_huge_pages(values, groups.centers.size());
  for (std::size_t group = 0; group < groups.centers.size(); ++group) {
    const std::size_t place = workspace.first().place_of(groups.centers[group]);
    is_alone_[place] = groups.sizes[group] == 1 ? 1 : 0;
    for (std::size_t i = 0; i < groups.columns.size(); ++i) {
      const double value = value_at(*terms_[i].column, place) + 0.0;
      const bool is_mean = terms_[i].kind == Term::Kind::weighted;
      const bool counts = std::isfinite(value) && (!is_mean || groups.masses[group] > 0);
      groups.columns[i].push_back(counts ? value : is_mean ? no_mean : 0);
    }
  }
}

/// Warns of them, and refuses values that are too large.
void GroupColumns::look_for_gaps() {
  std::vector<std::int64_t> gaps(terms_.size());
  workspace_.comm().agree([&] {
    for (std::size_t place = 0; place < is_alone_.size(); ++place) {
      for (const Term& term : terms_) {
        const double value = value_at(*term.column, place);
        if (std::abs(value) <= largest_value || !row_in_use(points_, place)) continue;
        if (std::isfinite(value))
          throw Error(Status::bad_input, fmt::format("{}: row {} has {} in {}, and sums take values up to "
                                                     "{}; if it marks a missing value, leave such rows out",
                                                     points_.name, workspace_.first().row_at(place), value,
                                                     term.column->name, largest_value));
        ++gaps[&term - terms_.data()];
      }
    }
  });
  workspace_.comm().reduce_each(std::span(gaps), std::plus<>());
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    if (gaps[i] == 0) continue;
    const bool is_mean = terms_[i].kind == Term::Kind::weighted;
    workspace_.warn(fmt::format("{} has no finite value in {} row{}, and the groups' {} cover the others",
                                terms_[i].column->name, gaps[i], gaps[i] == 1 ? "" : "s",
                                is_mean ? "means" : "sums"));
    if (!is_mean) continue;
    terms_[i].divisor = terms_.size();
    terms_.push_back({terms_[i].column, Term::Kind::mass});
  }
}

/// Calls visit(place among the sums, term) for each term of the rows that have a slot.
void GroupColumns::for_each_term(std::span<const Index> slots, const auto& prefetch,
                                 const auto& visit) const {
  const std::span<const Term> terms = terms_;
  for (std::size_t place = 0; place < slots.size(); ++place) {
    if (place + rows_ahead < slots.size() && slots[place + rows_ahead] != no_index)
      prefetch(slots[place + rows_ahead] * terms.size());
    if (slots[place] == no_index) continue;
    const double mass = mass_of_row(points_, place) * mass_unit_;
    for (std::size_t at = slots[place] * terms.size(); const Term& term : terms) {
      const double value = value_at(*term.column, place);
      const double whole = term.kind == Term::Kind::weighted ? mass * value
                           : term.kind == Term::Kind::plain  ? value
                                                             : mass;
      visit(at++, std::isfinite(value) ? whole : 0);
    }
  }
}

// Each sum is in fixed point under its largest term, on which the ranks first agree.
void GroupColumns::finish(PublishedGroups& groups) const {
  const Homes homes(workspace_.comm(), groups.sizes.size(), {});
  const Slots slots(homes, groups, is_alone_);
  const std::size_t width = terms_.size();
  const auto label_of = [&](std::size_t foreign) { return slots.foreign_labels[foreign]; };
  const auto own_start = [&](Row label) { return slots.of_own_groups[homes.place_of(label)] * width; };
  const auto send_home = [&]<class T>(Buffer<T>& values, const auto& combine) {
    homes.to_homes<T>(
        slots.foreign_labels.size(), width,
        [&](std::size_t foreign, T* part) {
          std::copy_n(&values[(slots.own + foreign) * width], width, part);
          return label_of(foreign);
        },
        [&](Row label, const T* part) {
          std::transform(part, part + width, &values[own_start(label)], &values[own_start(label)], combine);
        });
  };

  Buffer<double> largest(slots.size() * width, 0);
  for_each_term(
      slots.of_rows, [&](std::size_t at) { __builtin_prefetch(&largest[at]); },
      [&](std::size_t at, double term) { largest[at] = std::max(largest[at], std::abs(term)); });
  send_home(largest, [](double a, double b) { return std::max(a, b); });
  homes.from_homes<double>(
      slots.foreign_labels.size(), width, label_of,
      [&](Row label, double* all) { std::copy_n(&largest[own_start(label)], width, all); },
      [&](std::size_t foreign, const double* all) {
        std::copy_n(all, width, &largest[(slots.own + foreign) * width]);
      });

  Buffer<Count> units(largest.size(), 0);
  for_each_term(
      slots.of_rows,
      [&](std::size_t at) {
        __builtin_prefetch(&largest[at]);
        __builtin_prefetch(&units[at]);
        __builtin_prefetch(&units[at + width - 1]);
      },
      [&](std::size_t at, double term) {
        units[at] += FixedPoint::units(FixedPoint(largest[at]).share(term));
      });
  send_home(units, std::plus<>());

  for (std::size_t group = 0; group < homes.own_rows(); ++group) {
    if (slots.of_own_groups[group] == no_index) continue;
    const auto sum = [&, start = slots.of_own_groups[group] * width](std::size_t i) {
      return FixedPoint(largest[start + i]).from_units(units[start + i]);
    };
    for (std::size_t i = 0; i < groups.columns.size(); ++i) {
      const double divisor = terms_[i].kind == Term::Kind::plain ? 1
                             : terms_[i].divisor > 0             ? sum(terms_[i].divisor)
                                                                 : groups.masses[group] * mass_unit_;
      groups.columns[i][group] = divisor > 0 ? sum(i) / divisor : no_mean;
    }
  }
}

}  // namespace netprune
