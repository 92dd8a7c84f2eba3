#include "jobs/common/parts.hpp"

#include <fmt/format.h>

#include "core/families/groups.hpp"
#include "distributed/groups/publish.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/tree/sketch_rows.hpp"

namespace netprune {
namespace {

Family family_of(const Workspace& workspace, std::string_view job, const Requirement& require) {
  if (require.sketches) {
    workspace.comm().agree([&] {
      if (require.sketches->size() != workspace.points().size())
        throw Error(Status::bad_input, fmt::format("there are {} sketches for {} rows",
                                                   require.sketches->size(), workspace.points().size()));
    });
    return {std::nullopt, workspace.first().to_locations(*require.sketches)};
  }
  const Formula formula(require.text);
  if (formula.find(Formula::Quantity::count) == nullptr && formula.find(Formula::Quantity::color) == nullptr)
    warn_of_idle_weights(workspace, job, "in a requirement, only count and color(...) add them up");
  if (const auto least = formula.least_count()) return weight_at_least(*least, workspace.cloud().tree());
  return {std::nullopt,
          workspace.first().to_locations(*sketch_rows(workspace.comm(), workspace.points(), formula))};
}

bool whole_set_meets(const DistributedTree& cloud, const Family& family) {
  if (family.least) return cloud.weight() >= *family.least;
  const Grouping one{Buffer<Index>(cloud.tree().size(), 0), {0}};
  return groups_meeting(cloud.comm(), one, family).front();
}

}  // namespace

WorkingSet original_sets(const Workspace& workspace) {
  return {workspace.first().cloud(), workspace.two_sets() ? workspace.last().cloud() : nullptr};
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

void warn_of_idle_weights(const Workspace& workspace, std::string_view job, std::string_view reason) {
  const Weight second = workspace.two_sets() ? workspace.last().cloud()->weight() : 0;
  if (Count{workspace.cloud().weight()} + second > workspace.rows_in_use())
    workspace.warn(fmt::format("the weights cannot change the answer of {}: {}", job, reason));
}

void warn_of_single_points(const Workspace& workspace, const Result& result, std::string_view advice) {
  const std::int64_t locations = workspace.cloud().size();
  if (locations > 1 && result.count == locations)
    workspace.warn(fmt::format("every group is a single point{}; {}",
                               locations < workspace.rows_in_use() ? ", with its repeats" : "", advice));
}

std::string covering_sentence(const Outcome& outcome) {
  return fmt::format("{} {} every point within {}.", counted(outcome.count(), "centre"),
                     outcome.count() == 1 ? "covers" : "cover", outcome.value);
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

void add_groups(Result& result, const Workspace& workspace, const Grouping& grouping) {
  const Tree& tree = workspace.cloud().tree();
  if (!workspace.options().solutions) {
    std::int64_t centers = 0;
    for (Index i = 0; i < tree.size(); ++i)
      centers += grouping.centers[grouping.piece_of[i]] == tree.row(i) ? 1 : 0;
    result.count = workspace.comm().sum(centers);
    return;
  }
  workspace.report("label", 0, workspace.cloud().size(), {result.lower, result.upper});
  PublishedGroups groups = publish(workspace.first(), grouping);
  result.has_groups = true;
  result.count = groups.count;
  result.centers = std::move(groups.centers);
  result.sizes = std::move(groups.sizes);
  result.labels = std::move(groups.labels);
  const auto dim = static_cast<std::size_t>(workspace.points().dim);
  for (const Row center : result.centers) {
    const auto point =
        workspace.points().coordinates.subspan((center - workspace.first().first_own_row()) * dim, dim);
    result.center_points.insert(result.center_points.end(), point.begin(), point.end());
  }
}

void add_nearest_centers(Result& result, const Workspace& workspace, const Selection& centers,
                         double radius2) {
  const DistributedTree& cloud = workspace.cloud();
  if (workspace.options().solutions)
    add_groups(result, workspace, assign(cloud, cloud.tree(), centers, radius2));
  else
    result.count = cloud.comm().sum(count_of(centers));
}

void add_mask(Result& result, const Workspace& workspace, const Selection& selection) {
  if (!workspace.options().solutions) return;
  const Tree& tree = workspace.cloud().tree();
  std::vector<std::uint8_t> marks(tree.size(), 0);
  tree.for_each(selection, [&](Index location) { marks[location] = 1; });
  result.has_mask = true;
  result.mask = workspace.first().to_rows<std::uint8_t>(0, [&](Index location) { return marks[location]; });
}

std::array<Row, 2> coincident_rows(const Workspace& workspace) {
  const Tree& tree = workspace.cloud().tree();
  const Row row = least_row(workspace.comm(), tree, tree.where([&](Index i) { return tree.weight(i) > 1; }));
  return {row, workspace.first().twin(row)};
}

}  // namespace netprune
