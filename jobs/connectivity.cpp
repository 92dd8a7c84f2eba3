// mst-edge, connect-any and connect-all: the least radius at which the components satisfy a condition.
#include "distributed/deciders/linkage.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {
namespace {

/// Runs the loop and the refinement, and has finish(result, linkage) add the solution.
template <class MakeLinkage, class Finish>
Result connect(const Workspace& workspace, const WorkingSet& working, double eps, const MakeLinkage& decider,
               const std::function<void(const WorkingSet&, const WorkingSet&)>& after_prune,
               const Finish& finish) {
  const std::unique_ptr<Linkage> linkage = decider(working);
  Driver driver(workspace, {decider, after_prune}, working, *linkage);
  driver.refine(eps);
  Result result = result_of(driver);
  finish(result, *linkage);
  return result;
}

void add_components(Result& result, const Workspace& workspace, Linkage& linkage) {
  add_groups(result, workspace, linkage.components_at(workspace.space().within(result.value)).grouping());
}

/// The locations of the component that meets the requirement and has the least row.
Selection first_meeting(const DistributedTree& cloud, const Grouping& grouping, const Family& family) {
  const std::vector<bool> meets = groups_meeting(cloud.comm(), grouping, family);
  Row first = no_row;
  for (std::size_t piece = 0; piece < meets.size(); ++piece)
    if (meets[piece]) first = std::min(first, grouping.centers[piece]);
  first = cloud.comm().min(first);
  return cloud.tree().where(
      [&](Index location) { return grouping.centers[grouping.piece_of[location]] == first; });
}

}  // namespace

Result Analysis::mst_edge(const Rank& rank, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set(workspace, "mst-edge");
  const Weight weight = working.first().weight();
  // The edge of rank k leaves at most weight - k components, with ties perhaps fewer.
  auto most = static_cast<std::int64_t>(weight - rank.among(weight - 1, "edges of the spanning tree"));
  const auto decider = [&](const WorkingSet& points) {
    const double joined = 1 - static_cast<double>(most) / static_cast<double>(points.size());
    return std::make_unique<Linkage>(
        points.first(), nullptr, [most](const Census& census) { return census.components <= most; },
        std::max(joined, 0.0));
  };
  // A dropped location is a component by itself.
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    most -= before.size() - after.size();
  };
  return connect(workspace, working, eps, decider, after_prune, [&](Result& result, Linkage& linkage) {
    if (eps == 0 && result.value == 0) result.witness_rows = coincident_rows(workspace);
    if (eps == 0 && result.value > 0) {
      const double distance2 = linkage.optimum2();
      result.witness_rows = linkage.components_at(just_below(distance2)).least_bridge(distance2);
    }
    add_components(result, workspace, linkage);
  });
}

Result Analysis::connect_any(const Requirement& require, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set_with(workspace, "connect-any", require);
  // A dropped location fails the requirement, or the optimum would be 0. So there is no context to update.
  const auto decider = [](const WorkingSet& points) {
    const Family& family = points.family();
    // Evenly spread points percolate when about 93 in 100 have a neighbour.
    const double share =
        static_cast<double>(family.least.value_or(1)) / static_cast<double>(points.first().weight());
    return std::make_unique<Linkage>(
        points.first(), family.sketches, [](const Census& census) { return census.meeting > 0; },
        1 - std::pow(1 - std::sqrt(share), 2.2));
  };
  return connect(workspace, working, eps, decider, {}, [&](Result& result, Linkage& linkage) {
    if (!workspace.options().solutions) return;
    const Grouping grouping = linkage.components_at(workspace.space().within(result.value)).grouping();
    add_mask(result, workspace, first_meeting(working.first(), grouping, working.family()));
  });
}

Result Analysis::connect_all(const Requirement& require, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  // A dropped location meets the requirement by itself. So there is no context to update.
  const auto decider = [](const WorkingSet& points) {
    return std::make_unique<Linkage>(
        points.first(), points.family().sketches,
        [](const Census& census) { return census.meeting == census.components; }, 1);
  };
  return connect(workspace, original_set_with(workspace, "connect-all", require), eps, decider, {},
                 [&](Result& result, Linkage& linkage) { add_components(result, workspace, linkage); });
}

}  // namespace netprune
