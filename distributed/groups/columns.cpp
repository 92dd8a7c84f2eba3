// Each group's means and sums of the columns that come with the points.
#include <fmt/format.h>

#include <cmath>

#include "distributed/groups/members.hpp"
#include "distributed/tree/location_values.hpp"

namespace netprune {
namespace {

/// No sum of such values overflows.
constexpr double largest_value = 1e280;

double value_at(const RowValues& column, std::size_t place) { return column.values[place * column.stride]; }

/// The sums that the columns need. A mean has one of mass times value, and if it lacks values, another of the
/// masses that go with the rest.
class ColumnTerms {
 public:
  /// Collective.
  explicit ColumnTerms(const Workspace& workspace) : points_(workspace.points()) {
    const bool are_alike = points_.masses.empty() && points_.weights.empty();
    double heaviest = are_alike && points_.size() > 0 ? 1 : 0;
    for (std::size_t place = 0; place < points_.size() && !are_alike; ++place)
      if (row_in_use(points_, place)) heaviest = std::max(heaviest, mass_of_row(points_, place));
    mass_unit_ = FixedPoint(workspace.comm().max(heaviest)).share(1);
    for (const RowValues& values : points_.group_means) columns_.push_back({&values, true});
    for (const RowValues& values : points_.group_sums) columns_.push_back({&values, false});
    width_ = columns_.size();
    for (Column& column : columns_)
      if (has_gaps(workspace, *column.values, column.is_mean) && column.is_mean) column.mass_term = width_++;
  }

  [[nodiscard]] std::size_t columns() const { return columns_.size(); }
  [[nodiscard]] std::size_t width() const { return width_; }

  void of_row(std::size_t place, double* terms) const {
    const double mass = mass_of_row(points_, place) * mass_unit_;
    for (const Column& column : columns_) {
      const double value = value_at(*column.values, place);
      const bool is_there = std::isfinite(value);
      terms[&column - columns_.data()] = !is_there ? 0 : column.is_mean ? mass * value : value;
      if (column.mass_term > 0) terms[column.mass_term] = is_there ? mass : 0;
    }
  }

  /// For a group of one row.
  [[nodiscard]] double of_lone_row(std::size_t column, std::size_t place) const {
    const double value = value_at(*columns_[column].values, place);
    if (!columns_[column].is_mean) return std::isfinite(value) ? value + 0.0 : 0;
    return std::isfinite(value) && mass_of_row(points_, place) > 0 ? value + 0.0 : no_mean;
  }

  /// For a group of that mass.
  [[nodiscard]] double of_group(std::size_t column, const double* sums, double mass) const {
    if (!columns_[column].is_mean) return sums[column];
    const double divisor =
        columns_[column].mass_term > 0 ? sums[columns_[column].mass_term] : mass * mass_unit_;
    return divisor > 0 ? sums[column] / divisor : no_mean;
  }

 private:
  struct Column {
    const RowValues* values;
    bool is_mean;
    std::size_t mass_term = 0;
  };
  static constexpr double no_mean = std::numeric_limits<double>::quiet_NaN();

  /// Collective. Warns of them, and refuses values that are too large.
  [[nodiscard]] bool has_gaps(const Workspace& workspace, const RowValues& column, bool is_mean) const {
    std::int64_t gaps = 0;
    workspace.comm().agree([&] {
      for (std::size_t place = 0, rows = points_.size(); place < rows; ++place) {
        const double value = value_at(column, place);
        if (std::abs(value) <= largest_value || !row_in_use(points_, place)) continue;
        if (std::isfinite(value))
          throw Error(Status::bad_input, fmt::format("{}: row {} has {} in {}, and sums take values up to "
                                                     "{}; if it marks a missing value, leave such rows out",
                                                     points_.name, workspace.first().row_at(place), value,
                                                     column.name, largest_value));
        ++gaps;
      }
    });
    gaps = workspace.comm().sum(gaps);
    if (gaps > 0)
      workspace.warn(fmt::format("{} has no finite value in {} row{}, and the groups' {} cover the others",
                                 column.name, gaps, gaps == 1 ? "" : "s", is_mean ? "means" : "sums"));
    return gaps > 0;
  }

  const Points& points_;
  double mass_unit_ = 1;  ///< a power of two that keeps the products in range
  std::vector<Column> columns_;
  std::size_t width_ = 0;
};

}  // namespace

void add_group_columns(const Workspace& workspace, const Grouping& grouping, const GroupMembers& members,
                       PublishedGroups& groups) {
  if (workspace.points().group_means.empty() && workspace.points().group_sums.empty()) return;
  const Placement& set = workspace.first();
  const ColumnTerms terms(workspace);
  const std::size_t width = terms.width();
  for (std::size_t column = 0; column < terms.columns(); ++column) {
    std::vector<double>& values = groups.columns.emplace_back();
    reserve_on_huge_pages(values, groups.centers.size());
    for (const Row center : groups.centers) values.push_back(terms.of_lone_row(column, set.place_of(center)));
  }

  const Buffer<double> of_locations = location_sums(
      set, width,
      [&](Index location) {
        const Index piece = grouping.piece_of[location];
        return piece != no_index && (members.is_whole(piece) || members.is_shared(piece));
      },
      [&](std::size_t place, double* own) { terms.of_row(place, own); });
  const auto term = [&](Index location, std::size_t i) { return of_locations[location * width + i]; };
  const auto store = [&](Row center, const double* sums) {
    const std::int64_t group = members.group_of(center);
    for (std::size_t column = 0; column < terms.columns(); ++column)
      groups.columns[column][group] = terms.of_group(column, sums, groups.masses[group]);
  };
  std::vector<TermSum> sums(width);
  set.to_homes<double>(
      members.pieces(), width,
      [&](std::size_t item, double* values) {
        const auto piece = static_cast<Index>(item);
        if (!members.is_whole(piece)) return no_row;
        members.add_up(piece, sums, term);
        std::ranges::transform(sums, values, &TermSum::value);
        return members.center(piece);
      },
      store);
  std::vector<double> values(width);
  members.add_up_shared(
      members.shared_pieces(), width,
      [&](std::size_t /*piece*/, Index location, std::size_t i) { return term(location, i); },
      [&](Row center, std::span<const TermSum> totals) {
        if (groups.sizes[members.group_of(center)] == 1) return;
        std::ranges::transform(totals, values.begin(), &TermSum::value);
        store(center, values.data());
      });
}

}  // namespace netprune
