// The answers for each row, from all pairs.
#pragma once

#include <map>
#include <numeric>

#include "tests/oracles/scene.hpp"

namespace netprune::test {

/// A row that counts as that many of a row's nearest points.
struct NearRow {
  double distance;
  Row row;
  Weight copies;
};

/// The `m` nearest points of `to`. If that is `from` itself, the row leaves out one of its own.
inline std::vector<NearRow> nearest_rows(const Cloud& from, std::size_t row, const Cloud& to, Weight m) {
  std::vector<std::pair<double, std::size_t>> order;
  for (const std::size_t other : to.rows())
    order.emplace_back(from.space().distance2(from.point(row), to.point(other)), other);
  std::ranges::sort(order);
  std::vector<NearRow> nearest;
  for (const auto& [distance2, other] : order) {
    const Weight copies = std::min(m, to.set().weight(other) - (&from == &to && other == row ? 1 : 0));
    if (copies > 0) nearest.push_back({from.space().distance(distance2), static_cast<Row>(other), copies});
    m -= copies;
  }
  return nearest;
}

/// Of the rows whose distance from `row` passes the test, its own included.
template <class Near>
Weight weight_near(const Cloud& cloud, std::size_t row, Near&& near) {
  Weight weight = 0;
  for (const std::size_t other : cloud.rows())
    if (near(cloud.distance(row, other))) weight += cloud.set().weight(other);
  return weight;
}

/// For each row the least core row of its group, or -1. With `min_points` of 1 these are the components.
inline std::vector<Row> dbscan_centers(const Cloud& cloud, double radius, Weight min_points,
                                       std::vector<std::uint8_t>& core) {
  core.assign(cloud.set().size(), 0);
  for (const std::size_t row : cloud.rows())
    core[row] =
        weight_near(cloud, row, [&](double distance) { return distance <= radius; }) >= min_points ? 1 : 0;
  std::vector<Row> centers(core.size(), -1);
  for (const std::size_t first : cloud.rows()) {
    if (core[first] == 0 || centers[first] >= 0) continue;
    centers[first] = static_cast<Row>(first);
    for (std::vector<std::size_t> open{first}; !open.empty();) {
      const std::size_t row = open.back();
      open.pop_back();
      for (const std::size_t other : cloud.rows()) {
        if (core[other] == 0 || centers[other] >= 0 || cloud.distance(row, other) > radius) continue;
        centers[other] = centers[first];
        open.push_back(other);
      }
    }
  }
  for (const std::size_t row : cloud.rows()) {
    double least2 = infinity;
    for (const std::size_t other : cloud.rows()) {
      const double distance2 = cloud.space().distance2(cloud.point(row), cloud.point(other));
      if (core[row] != 0 || core[other] == 0 || distance2 >= least2 || cloud.distance(row, other) > radius)
        continue;
      least2 = distance2;
      centers[row] = centers[other];
    }
  }
  return centers;
}

struct GroupFacts {
  Row center;
  Weight size = 0;
  long double mass = 0;
  std::vector<long double> moment{};  ///< mass times step from the centre, on each axis of the embedding
  double radius = 0;
};

/// The least coordinate of the group with no other member within `link` below it, around a periodic axis. NaN
/// if there is none.
inline double start_of_group(const Cloud& cloud, const std::vector<Row>& centers, Row center,
                             std::size_t axis, double link) {
  std::vector<double> values;
  for (const std::size_t row : cloud.rows())
    if (centers[row] == center) values.push_back(cloud.point(row)[axis]);
  std::ranges::sort(values);
  for (std::size_t at = 0; at < values.size(); ++at) {
    const double gap =
        at > 0 ? values[at] - values[at - 1] : cloud.space().period(axis) - (values.back() - values[0]);
    if (cloud.space().distance(gap * gap) > link) return values[at];
  }
  return std::nan("");
}

/// By ascending centre. `link` is the radius of linked groups. A row's mass is its `water`, if there is
/// any, and else its weight.
inline std::vector<GroupFacts> facts_of_groups(const Cloud& cloud, const std::vector<Row>& centers,
                                               std::optional<double> link) {
  const PointSet& set = cloud.set();
  std::map<Row, GroupFacts> groups;
  for (const std::size_t row : cloud.rows()) {
    if (centers[row] < 0) continue;
    GroupFacts& group = groups.try_emplace(centers[row], GroupFacts{centers[row]}).first->second;
    const long double mass = set.water.empty() ? static_cast<double>(set.weight(row)) : set.water[row];
    group.size += set.weight(row);
    group.mass += mass;
    group.radius = std::max(group.radius, cloud.distance(row, group.center));
    group.moment.resize(cloud.space().dim());
    for (std::size_t axis = 0; axis < group.moment.size(); ++axis) {
      const double period = cloud.space().period(axis);
      if (!link || period == infinity) {
        group.moment[axis] +=
            mass * cloud.space().step(axis, cloud.point(group.center)[axis], cloud.point(row)[axis]);
        continue;
      }
      const double start = start_of_group(cloud, centers, group.center, axis, *link);
      const auto unwrapped = [&](std::size_t member) {
        const long double x = cloud.point(member)[axis];
        return std::isnan(start) ? start : x < start ? x + period : x;
      };
      group.moment[axis] += mass * (unwrapped(row) - unwrapped(group.center));
    }
  }
  std::vector<GroupFacts> facts;
  for (const auto& [center, group] : groups) facts.push_back(group);
  return facts;
}

}  // namespace netprune::test
