#include "jobs/verify/stated_groups.hpp"

#include "distributed/tree/sketch_rows.hpp"

namespace netprune::audit {

StatedGroups::StatedGroups(const Audit& audit, bool partial)
    : audit_(audit), groups_(audit.comm, audit.comm.offsets(std::ssize(audit.result.centers))) {
  check_centers();
  gather_labels(partial);
  check_center_rows();
  check_sizes();
  grouping_.centers = groups_.fetch(labels_, [&](std::size_t i) { return audit.result.centers[i]; });

  audit.checked("count, labels, centres, centre points and sizes fit each other and the input");
  if (audit.result.has_catalog) check_catalog();
}

void StatedGroups::check_centers() const {
  const Result& result = audit_.result;
  if (result.count != groups_.end_row())
    reject("count is {}, but there are {} centres", result.count.value_or(0), groups_.end_row());
  audit_.rows.check_in_use(result.centers, "a centre");
  if (audit_.question.order) return;
  const std::int64_t first = groups_.first_own_row();
  const std::vector<std::int64_t> preceding(first > 0 ? 1 : 0, first - 1);
  const bool by_size = audit_.workspace.options().largest_first;
  // The key that must ascend. A size is not trusted yet, so it is complemented: negating could overflow.
  using Key = std::array<std::int64_t, 2>;
  const auto key = [&](std::size_t i) { return Key{by_size ? ~result.sizes[i] : 0, result.centers[i]}; };
  std::vector<Key> keys = groups_.fetch(preceding, key);
  for (std::size_t i = 0; i < result.centers.size(); ++i) keys.push_back(key(i));
  audit_.comm.agree([&] {
    if (const auto pair = std::ranges::adjacent_find(keys, std::greater_equal<>()); pair != keys.end())
      reject("the {}: row {} follows row {}",
             by_size ? "groups are not in order of falling size and then centre" : "centres do not ascend",
             pair[1].back(), pair[0].back());
  });
}

void StatedGroups::gather_labels(bool partial) {
  const Rows& rows = audit_.rows;
  const std::vector<std::int64_t>& labels = audit_.result.labels;
  const Workspace& workspace = audit_.workspace;
  const std::int64_t all_centers =
      groups_.end_row() + workspace.last().end_row() - workspace.first().end_row();
  rows.check_each([&](std::size_t place) {
    const std::int64_t label = labels[place];
    if (!rows.used(place) && label != -1)
      reject("row {} was dropped, but has the label {}", rows.row(place), label);
    if (rows.used(place) && (label < (partial ? -1 : 0) || label >= all_centers))
      reject("row {} has the label {}, but there are {} centres", rows.row(place), label, all_centers);
  });
  labels_ = labels;
  const auto names_no_group = [&](std::int64_t label) { return label < 0 || label >= groups_.end_row(); };
  std::erase_if(labels_, names_no_group);
  std::ranges::sort(labels_);
  labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  labels_.shrink_to_fit();
  grouping_.piece_of.reserve(labels.size());
  for (const std::int64_t label : labels)
    grouping_.piece_of.push_back(
        names_no_group(label)
            ? no_index
            : static_cast<Index>(std::ranges::lower_bound(labels_, label) - labels_.begin()));
}

void StatedGroups::check_center_rows() const {
  const Result& result = audit_.result;
  const auto labels =
      audit_.rows.fetch(result.centers, [&](std::size_t place) { return result.labels[place]; });
  const std::vector<double> given = audit_.rows.coordinates(result.centers);
  audit_.comm.agree([&] {
    std::int64_t label = groups_.first_own_row();
    for (std::size_t i = 0; i < labels.size(); ++i, ++label)
      if (labels[i] != label)
        reject("row {} is centre {}, but has the label {}", result.centers[i], label, labels[i]);
  });
  audit_.comm.agree([&] {
    for (std::size_t at = 0; at < given.size(); ++at)
      if (result.center_points[at] != given[at])
        reject("the centre point of row {} has the coordinate {}, but the input has {}",
               result.centers[at / audit_.workspace.space().input_dim()], result.center_points[at],
               given[at]);
  });
}

void StatedGroups::check_sizes() const {
  const Result& result = audit_.result;
  std::vector<Weight> weights(labels_.size(), 0);
  for (std::size_t place = 0; place < audit_.rows.size(); ++place)
    if (grouping_.piece_of[place] != no_index)
      weights[grouping_.piece_of[place]] += audit_.rows.weight(place);
  std::vector<Weight> sizes(result.sizes.size(), 0);
  groups_.to_homes<Weight>(
      labels_.size(), 1,
      [&](std::size_t piece, Weight* weight) {
        *weight = weights[piece];
        return labels_[piece];
      },
      [&](Row label, const Weight* weight) { sizes[groups_.place_of(label)] += *weight; });
  audit_.comm.agree([&] {
    for (std::size_t i = 0; i < sizes.size(); ++i)
      if (result.sizes[i] != sizes[i])
        reject("the group of row {} has the size {}, not {}", result.centers[i], sizes[i], result.sizes[i]);
  });
  const Weight largest = audit_.comm.max(sizes.empty() ? 0 : std::ranges::max(sizes));
  if (result.largest_size.value_or(largest) != largest)
    reject("the largest group has the size {}, not {}", largest, *result.largest_size);
}

std::vector<double> StatedGroups::distances_to_fixed_centers() const {
  const Rows& rows = audit_.rows;
  std::vector<double> distances(rows.size(), 0);
  if (!audit_.workspace.two_sets()) return distances;
  std::vector<std::size_t> places;
  std::vector<Row> named;
  for (std::size_t place = 0; place < rows.size(); ++place)
    if (const std::int64_t label = audit_.result.labels[place]; label >= groups_.end_row()) {
      places.push_back(place);
      named.push_back(label - groups_.end_row() + audit_.comm.tuning().first_row);
    }
  const Rows fixed(audit_.workspace, audit_.workspace.last());
  fixed.check_in_use(named, "a fixed centre");
  const std::vector<double> centers = fixed.coordinates(named);
  for (std::size_t i = 0; i < places.size(); ++i)
    distances[places[i]] = rows.distance(places[i], &centers[i * audit_.workspace.space().input_dim()]);
  return distances;
}

std::vector<double> StatedGroups::check_largest_radius() const {
  const Rows& rows = audit_.rows;
  const std::vector<double> centers = rows.coordinates(grouping_.centers);
  const std::size_t dim = audit_.workspace.space().input_dim();
  std::vector<double> distances = distances_to_fixed_centers();
  double largest = 0;
  for (std::size_t place = 0; place < rows.size(); ++place) {
    if (const Index piece = grouping_.piece_of[place]; piece != no_index)
      distances[place] = rows.distance(place, &centers[piece * dim]);
    largest = std::max(largest, distances[place]);
  }
  largest = audit_.comm.max(largest);
  if (audit_.differ(largest, length_of(audit_.result)))
    reject("the largest distance from a row to its centre is {}, but {} is {}", largest,
           audit_.result.radius ? "radius" : "value", length_of(audit_.result));
  audit_.checked("the largest distance from a row to its centre is {}", largest);
  return distances;
}

std::vector<bool> row_groups_meeting(const Audit& audit, const Grouping& of_rows) {
  const Formula formula(audit.question.require);
  return groups_meeting(audit.comm, of_rows,
                        {std::nullopt, sketch_rows(audit.comm, audit.workspace.points(), formula)});
}

void check_marked_rows_meet(const Audit& audit, std::string_view name) {
  Grouping marked{{}, {0}};
  for (const std::uint8_t mark : audit.result.mask) marked.piece_of.push_back(mark == 1 ? 0 : no_index);
  if (!audit.comm.any(row_groups_meeting(audit, marked).front()))
    reject("the rows in {} fail the requirement", name);
  audit.checked("the rows in {} meet the requirement", name);
}

}  // namespace netprune::audit
