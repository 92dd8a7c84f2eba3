// net, isolated and components: the loop's own steps, at a radius that the caller gives.
#include "distributed/groups/components.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {

Result Analysis::net(double radius) {
  check_radius(radius, false);
  const DistributedTree& cloud = original_set(*workspace_, "net").first();
  workspace_->report("net", 0, cloud.size());
  const double radius2 = cloud.space().below(radius);
  const Selection centers = greedy_net(cloud, radius2, workspace_->options().seed);
  const Grouping assignment = assign(cloud, cloud.tree(), centers, radius2);
  Result result = exactly(cloud.space().distance(widest_radius2(cloud.comm(), assignment)));
  add_groups(result, *workspace_, assignment);
  return result;
}

Result Analysis::isolated(double radius) {
  check_radius(radius, false);
  const DistributedTree& cloud = original_set(*workspace_, "isolated").first();
  workspace_->report("search", 0, cloud.size());
  const Tree& tree = cloud.tree();
  const Selection single =
      tree.weighted() ? tree.where([&](Index i) { return tree.weight(i) == 1; }) : tree.all();
  const Selection isolated = with_none_within(cloud, tree, single, cloud.space().below(radius), true);
  Result result = exactly(radius);
  result.count = cloud.comm().sum(count_of(isolated));
  add_mask(result, *workspace_, isolated);
  return result;
}

Result Analysis::components(double radius) {
  check_radius(radius, true);
  const DistributedTree& cloud = original_set(*workspace_, "components").first();
  workspace_->report("link", 0, cloud.size());
  Components components(cloud);
  components.link(cloud.space().within(radius));
  Result result = exactly(radius);
  add_groups(result, *workspace_, components.grouping());
  return result;
}

}  // namespace netprune
