#include "jobs/common/parts.hpp"

#include <fmt/format.h>

#include "core/base/portable_math.hpp"
#include "core/families/groups.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/tree/location_values.hpp"
#include "distributed/tree/sketch_rows.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune {
namespace {

void add_count(Result& result, const GroupCount& groups) {
  result.count = groups.count;
  result.largest_size = groups.largest_size;
}

Family family_of(const Workspace& workspace, std::string_view job, const Requirement& require) {
  if (require.sketches) {
    workspace.comm().agree([&] {
      if (require.sketches->size() != workspace.points().size())
        throw Error(Status::bad_input, fmt::format("there are {} sketches for {} rows",
                                                   require.sketches->size(), workspace.points().size()));
    });
    return {std::nullopt, location_sketches(workspace.first(), *require.sketches)};
  }
  const Formula formula(require.text);
  if (formula.find(Formula::Quantity::count) == nullptr && formula.find(Formula::Quantity::color) == nullptr)
    warn_of_idle_weights(workspace, job, "in a requirement, only count and color(...) add them up");
  if (const auto least = formula.least_count()) return weight_at_least(*least, workspace.global().tree());
  return {std::nullopt,
          location_sketches(workspace.first(), *sketch_rows(workspace.comm(), workspace.points(), formula))};
}

bool whole_set_meets(const DistributedTree& global, const Family& family) {
  if (family.least) return global.weight() >= *family.least;
  const Grouping one{Buffer<Index>(global.tree().size(), 0), {0}};
  return groups_meeting(global.comm(), one, family).front();
}

}  // namespace

WorkingSet original_sets(const Workspace& workspace) {
  return {workspace.first().global(), workspace.two_sets() ? workspace.last().global() : nullptr};
}

WorkingSet original_set(const Workspace& workspace, std::string_view job) {
  if (workspace.two_sets())
    throw Error(Status::bad_input, fmt::format("{} takes one point set, not two", job));
  return original_sets(workspace);
}

WorkingSet original_set_with(const Workspace& workspace, std::string_view job, const Requirement& require) {
  const WorkingSet working = original_set(workspace, job);
  Family family = family_of(workspace, job, require);
  if (!whole_set_meets(working.first(), family))
    throw Error(Status::no_answer,
                fmt::format("even all of {}, with count {}, fails the requirement{}; ask for less",
                            workspace.points().name, working.first().weight(),
                            require.sketches ? "" : " " + require.text.substr(0, 200)));
  return {working.shared_first(), nullptr, std::move(family)};
}

void check_radius(double radius, bool may_be_zero) {
  if (!std::isfinite(radius) || radius < 0 || (radius == 0 && !may_be_zero))
    throw Error(Status::bad_input, fmt::format("the radius must be finite and {}, not {}",
                                               may_be_zero ? "0 or more" : "above 0", radius));
}

void check_count(std::string_view name, Weight number) {
  if (number < 1) throw Error(Status::bad_input, fmt::format("{} must be at least 1, not {}", name, number));
}

void check_neighbors_exist(const Workspace& workspace, Weight m) {
  check_count("m", m);
  if (const Weight most = workspace.last().global()->weight() - (workspace.two_sets() ? 0 : 1); m > most)
    throw Error(Status::no_answer, fmt::format("no point has {} neighbour{}; the largest allowed m is {}", m,
                                               m == 1 ? "" : "s", most));
}

double radius_of_spacings(const Workspace& workspace, double spacings) {
  if (!std::isfinite(spacings) || spacings < 0)
    throw Error(Status::bad_input,
                fmt::format("the linking length must be finite and 0 or more, not {}", spacings));
  const Space& space = workspace.space();
  const auto dim =
      static_cast<int>(space.dim()) - (workspace.options().geometry.flat && space.dim() > 1 ? 1 : 0);
  const std::vector<double>& bounds = workspace.global().top_tree().bounding_box();
  // The volume's power of two is kept apart, since the volume itself may overflow.
  double volume = 1;
  int exponent = 0;
  for (int axis = 0; axis < dim; ++axis) {
    if (space.period(axis) == infinity)
      throw Error(Status::bad_input,
                  "a linking length counts mean spacings, and so needs a box that is periodic on every axis; "
                  "give the periodic lengths, or a radius instead");
    if (dim > 2 && workspace.global().size() > 3 && bounds[axis] == bounds[space.dim() + axis])
      workspace.warn(fmt::format(
          "all points have one value on axis {}, yet its length counts in the mean spacing; if it "
          "is a dummy, leave it out with --columns",
          axis));
    int power = 0;
    volume *= std::frexp(space.period(axis) / space.scale(), &power);
    exponent += power;
  }
  const double each = std::ldexp(volume, exponent % dim) / static_cast<double>(workspace.global().weight());
  return spacings * std::ldexp(portable::root(each, dim), exponent / dim);
}

void warn_of_idle_weights(const Workspace& workspace, std::string_view job, std::string_view reason) {
  if (workspace.options().catalog || workspace.options().largest_first) return;
  const Weight second = workspace.two_sets() ? workspace.last().global()->weight() : 0;
  if (Count{workspace.global().weight()} + second > workspace.rows_in_use())
    workspace.warn(fmt::format("the weights cannot change the answer of {}: {}", job, reason));
}

void warn_of_single_points(const Workspace& workspace, const Result& result, std::string_view advice) {
  const std::int64_t locations = workspace.global().size();
  if (locations > 1 && result.count == locations)
    workspace.warn(fmt::format("every group is a single point{}; {}",
                               locations < workspace.rows_in_use() ? ", with its repeats" : "", advice));
}

std::string covering_sentence(const Outcome& outcome) {
  const Weight uncovered = outcome.result.uncovered.value_or(0);
  const std::string centers =
      outcome.two_sets ? fmt::format("The fixed centres and {} cover", counted(outcome.count(), "new one"))
                       : counted(outcome.count(), "centre") + (outcome.count() == 1 ? " covers" : " cover");
  return fmt::format("{} {} within {}.", centers,
                     uncovered > 0 ? "all but " + counted(uncovered, "point") : "every point", outcome.value);
}

Result exactly(double value) {
  Result result;
  result.value = result.lower = result.upper = value;
  return result;
}

Result result_of(const Driver& driver) {
  Result result = exactly(driver.bounds().upper);
  result.lower = driver.bounds().lower;
  result.rounds = driver.rounds();
  return result;
}

void add_groups(Result& result, const Workspace& workspace, const Grouping& grouping, Weight min_size) {
  if (!workspace.options().solutions)
    return add_count(result, count_groups(workspace.first(), grouping, min_size));
  workspace.report("label", 0, workspace.global().size(), {result.lower, result.upper});
  add_groups(result, workspace, publish(workspace, grouping, min_size));
}

void add_groups(Result& result, const Workspace& workspace, PublishedGroups groups) {
  add_count(result, {groups.count, groups.largest_size});
  result.has_groups = true;
  result.centers = std::move(groups.centers);
  result.center_points = std::move(groups.center_points);
  result.sizes = std::move(groups.sizes);
  result.labels = std::move(groups.labels);
  result.has_catalog = result.has_spreads = workspace.options().catalog;
  result.masses = std::move(groups.masses);
  result.centroids = std::move(groups.centroids);
  result.radii = std::move(groups.radii);
  result.gyrations = std::move(groups.gyrations);
  result.extents = std::move(groups.extents);
  if (result.has_catalog) result.more = group_column_arrays(workspace.points());
  for (std::size_t i = 0; i < groups.columns.size(); ++i)
    result.more[i].values = std::move(groups.columns[i]);
}

void add_groups(Result& result, const Workspace& workspace, Components components, Weight min_size) {
  if (!workspace.options().solutions) return add_count(result, components.count(min_size));
  Grouping grouping = Components(std::move(components)).grouping();  // The forest is freed at once.
  grouping.link2 = workspace.space().within(result.value);
  add_groups(result, workspace, grouping, min_size);
}

void add_nearest_centers(Result& result, const Workspace& workspace, const Selection& centers,
                         double radius2) {
  const DistributedTree& global = workspace.global();
  const Tree& tree = global.tree();
  if (workspace.options().solutions)
    return add_groups(result, workspace, assign(global, tree, centers, radius2));
  // Counting needs no label for each location.
  const CenterHalo halo(global, tree, centers, radius2);
  std::vector<Weight> sizes(halo.centers().size());
  halo.visit_assigned(tree, tree.all(),
                      [&](Index location, double, Index center) { sizes[center] += tree.weight(location); });
  GroupTally tally(global.comm(), 1);
  for (std::size_t center = 0; center < sizes.size(); ++center)
    tally.add_part(halo.centers()[center].row, sizes[center]);
  add_count(result, std::move(tally).total());
}

std::vector<std::uint8_t> mask_of(const Workspace& workspace, const Selection& selection) {
  const Tree& tree = workspace.global().tree();
  std::vector<std::uint8_t> marks(tree.size(), 0);
  tree.for_each(selection, [&](Index location) { marks[location] = 1; });
  return workspace.first().to_rows<std::uint8_t>(0, [&](Index location) { return marks[location]; });
}

void add_mask(Result& result, const Workspace& workspace, const Selection& selection) {
  if (!workspace.options().solutions) return;
  result.has_mask = true;
  result.mask = mask_of(workspace, selection);
}

std::array<Row, 2> coincident_rows(const Workspace& workspace) {
  const Tree& tree = workspace.global().tree();
  const Row row = least_row(workspace.comm(), tree, tree.repeated());
  return {row, workspace.first().second_row(row)};
}

}  // namespace netprune
