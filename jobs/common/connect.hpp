// What mst-edge, connect-any and connect-all share: the least radius at which the components pass a test.
#pragma once

#include "distributed/deciders/linkage.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {

/// Runs the loop and the refinement, and has finish(result, linkage) add the solution.
template <class MakeLinkage, class Finish>
Result connect(const Workspace& workspace, const WorkingSet& working, double eps, const MakeLinkage& decider,
               const std::function<void(const WorkingSet&, const WorkingSet&)>& after_prune,
               const Finish& finish) {
  const std::unique_ptr<Linkage> linkage = decider(working);
  const Workspace::ExactJob exact(workspace, eps);
  Driver driver(workspace, {decider, after_prune}, working, *linkage);
  driver.refine(eps);
  Result result = result_of(driver);
  finish(result, *linkage);
  return result;
}

inline void add_components(Result& result, const Workspace& workspace, Linkage& linkage) {
  add_groups(result, workspace, std::move(linkage.components_at(workspace.space().within(result.value))));
}

inline std::string components_sentence(const Outcome& outcome) {
  if (!outcome.result.count) return "";
  return "Joining points up to that length gives " + counted(outcome.count(), "group") + ".";
}

}  // namespace netprune
