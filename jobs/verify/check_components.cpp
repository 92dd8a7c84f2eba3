// components, mst-edge, connect-any and connect-all: the components are found afresh at each radius.
#include "distributed/groups/components.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/verify/checks.hpp"
#include "jobs/verify/stated_groups.hpp"

namespace netprune::audit {
namespace {

Grouping components_within(const Audit& audit, double distance2) {
  Components components(audit.workspace.cloud());
  components.link(distance2);
  return components.grouping();
}

/// For each of this rank's rows, the least row of its component, or no_row if it was dropped.
std::vector<Row> leaders_of_rows(const Audit& audit, const Grouping& components) {
  return audit.workspace.first().to_rows(
      no_row, [&](Index location) { return components.centers[components.piece_of[location]]; });
}

std::int64_t count_components(const Audit& audit, const Grouping& components) {
  const Tree& tree = audit.workspace.cloud().tree();
  return audit.comm.sum(count_of(
      tree.where([&](Index i) { return components.centers[components.piece_of[i]] == tree.row(i); })));
}

/// Checks the interval of the least radius at which holds(components), and returns those at `value`.
Grouping check_connecting_radius(const Audit& audit, std::string_view condition,
                                 const std::function<bool(const Grouping&)>& holds) {
  Grouping components;
  check_optimum(audit, condition, [&](double distance2) {
    components = components_within(audit, distance2);
    return holds(components);
  });
  return components;
}

void check_groups_are(const Audit& audit, const Grouping& components) {
  const StatedGroups groups(audit);
  const std::vector<Row> leaders = leaders_of_rows(audit, components);
  audit.rows.check_each([&](std::size_t place) {
    if (audit.rows.used(place) && groups.center(place) != leaders[place])
      reject("row {} has the centre {}, but the least row of its component is {}", audit.rows.row(place),
             groups.center(place), leaders[place]);
  });
  audit.checked("the groups are the components at {}, each with its least row for a centre",
                audit.result.value);
}

/// A pair is an edge of some minimum spanning tree unless shorter edges connect it.
void check_tree_edge(const Audit& audit) {
  const Result& result = audit.result;
  if (!result.witness_rows || result.value == 0) return;
  const std::vector<Row> leaders =
      leaders_of_rows(audit, components_within(audit, audit.workspace.space().below(result.value)));
  const auto ends =
      audit.rows.values(*result.witness_rows, [&](std::size_t place) { return leaders[place]; });
  if (ends[0] == ends[1]) reject("the witness is no edge of the tree: shorter edges connect its rows");
  audit.checked("the witness is an edge of a minimum spanning tree");
}

}  // namespace

void check_components(const Audit& audit) {
  check_groups_are(audit, components_within(audit, audit.workspace.space().within(audit.question.radius)));
}

void check_mst_edge(const Audit& audit) {
  const Weight weight = audit.workspace.cloud().weight();
  const Count most = weight - audit.question.rank.among(weight - 1, "edges of the spanning tree");
  const auto few_enough = [&](const Grouping& components) {
    return count_components(audit, components) <= most;
  };
  check_groups_are(audit, check_connecting_radius(
                              audit, fmt::format("the components number {} or fewer", most), few_enough));
  check_witness(audit);
  check_tree_edge(audit);
}

void check_connect_any(const Audit& audit) {
  const WorkingSet working = original_set_with(audit.workspace, "connect-any", audit.question.require);
  std::vector<bool> meets;
  const Grouping components =
      check_connecting_radius(audit, "some component meets the requirement", [&](const Grouping& found) {
        meets = groups_meeting(audit.comm, found, working.family());
        return audit.comm.any(std::ranges::count(meets, true) > 0);
      });

  // If the mask is a component, its first row is that component's least.
  const std::vector<std::uint8_t>& mask = audit.result.mask;
  const auto marked = std::ranges::find(mask, 1);
  const Row leader = audit.comm.min(marked == mask.end() ? no_row : audit.rows.row(marked - mask.begin()));
  if (leader == no_row) reject("the mask marks no row");
  const Tree& tree = working.first().tree();
  const Selection members =
      tree.where([&](Index i) { return components.centers[components.piece_of[i]] == leader; });
  check_mask(audit, members, fmt::format("in a component that begins at row {}", leader));
  if (audit.comm.any(count_of(tree.where(members, [&](Index i) { return !meets[components.piece_of[i]]; })) >
                     0))
    reject("the component that the mask marks fails the requirement");
  audit.checked("that component meets the requirement");
}

void check_connect_all(const Audit& audit) {
  const WorkingSet working = original_set_with(audit.workspace, "connect-all", audit.question.require);
  const auto all_meet = [&](const Grouping& components) {
    return audit.comm.all(
        std::ranges::count(groups_meeting(audit.comm, components, working.family()), false) == 0);
  };
  check_groups_are(audit, check_connecting_radius(audit, "every component meets the requirement", all_meet));
}

}  // namespace netprune::audit
