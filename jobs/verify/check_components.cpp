// components, dbscan, mst-edge, connect-any and connect-all: the engine's Components are made afresh at each
// radius that the result states.
#include "distributed/groups/components.hpp"
#include "distributed/groups/publish.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/verify/checks.hpp"
#include "jobs/verify/stated_groups.hpp"

namespace netprune::audit {
namespace {

Grouping components_within(const Audit& audit, double distance2) {
  Components components(audit.workspace.global());
  components.link(distance2);
  return components.grouping();
}

/// For each of this rank's rows, the least row of its component, or no_row if it is in none.
std::vector<Row> leaders_of_rows(const Audit& audit, const Grouping& components) {
  return audit.workspace.first().to_rows(no_row, [&](Index location) {
    const Index piece = components.piece_of[location];
    return piece == no_index ? no_row : components.centers[piece];
  });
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

/// With leeway, links at about `value` may have been made or not. `components` has them all. center_of(place)
/// is the least row of a row's group, or no_row if it is in none. Each group must hold the links that are
/// certain, and need no others than those in doubt.
void check_groups_within_leeway(const Audit& audit, const Grouping& components,
                                const std::function<Row(std::size_t)>& center_of) {
  const Rows& rows = audit.rows;
  const double certain = audit.workspace.space().within(std::max(audit.result.value - audit.leeway, 0.0));
  const std::vector<Row> narrow = leaders_of_rows(audit, components_within(audit, certain));
  const std::vector<Row> wide = leaders_of_rows(audit, components);
  std::vector<Row> leaders;
  std::vector<Row> centers;
  for (std::size_t place = 0; place < rows.size(); ++place) {
    const bool grouped = rows.used(place) && center_of(place) != no_row;
    leaders.push_back(rows.used(place) ? narrow[place] : rows.row(place));
    centers.push_back(grouped ? center_of(place) : rows.row(place));
  }
  const auto centers_of_leaders = rows.fetch(leaders, center_of);
  const auto wide_of_centers = rows.fetch(centers, [&](std::size_t place) { return wide[place]; });
  rows.check_each([&](std::size_t place) {
    if (!rows.used(place)) return;
    if (centers_of_leaders[place] != center_of(place))
      reject("rows {} and {} are connected, but not in one group", leaders[place], rows.row(place));
    if (wide_of_centers[place] != wide[place] || centers[place] > rows.row(place))
      reject("row {} has the centre {}, which is not the least row of its component", rows.row(place),
             centers[place]);
  });
  audit.checked("the groups are components at {}, up to rounding", audit.result.value);
}

void check_groups_are(const Audit& audit, const Grouping& components) {
  const StatedGroups groups(audit);
  if (audit.leeway > 0)
    return check_groups_within_leeway(audit, components, [&](std::size_t place) {
      return audit.rows.used(place) ? groups.center(place) : no_row;
    });
  const std::vector<Row> leaders = leaders_of_rows(audit, components);
  audit.rows.check_each([&](std::size_t place) {
    if (audit.rows.used(place) && groups.center(place) != leaders[place])
      reject("row {} has the centre {}, but the least row of its component is {}", audit.rows.row(place),
             groups.center(place), leaders[place]);
  });
  audit.checked("the groups are the components at {}, each with its least row for a centre",
                audit.result.value);
}

/// For groupings that leave out some locations.
void check_partial_groups_are(const Audit& audit, const Grouping& grouping) {
  const StatedGroups groups(audit, true);
  const std::vector<Row> centers = leaders_of_rows(audit, grouping);
  const auto where = [](Row center) {
    return center == no_row ? "in no group" : fmt::format("in the group of row {}", center);
  };
  audit.rows.check_each([&](std::size_t place) {
    if (groups.center(place) != centers[place])
      reject("row {} is {}, but belongs {}", audit.rows.row(place), where(groups.center(place)),
             where(centers[place]));
  });
}

/// A pair is an edge of some minimum spanning tree unless shorter edges connect it.
void check_tree_edge(const Audit& audit) {
  const Result& result = audit.result;
  if (!result.witness_rows || result.value <= audit.leeway) return;
  const std::vector<Row> leaders = leaders_of_rows(
      audit, components_within(audit, audit.workspace.space().below(result.value - audit.leeway)));
  const auto ends = audit.rows.fetch(*result.witness_rows, [&](std::size_t place) { return leaders[place]; });
  if (ends[0] == ends[1]) reject("the witness is no edge of the tree: shorter edges connect its rows");
  audit.checked("the witness is an edge of a minimum spanning tree");
}

}  // namespace

void check_components(const Audit& audit) {
  const Question& question = audit.question;
  const double radius = audit.result.value;
  if (question.linking_length)
    if (const double wanted = radius_of_spacings(audit.workspace, *question.linking_length); radius != wanted)
      reject("value is {}, but {} mean spacings are {}", radius, *question.linking_length, wanted);
  Grouping components = components_within(audit, audit.workspace.space().within(radius + audit.leeway));
  if (question.min_size == 1) return check_groups_are(audit, components);
  const std::vector<bool> large = groups_meeting(
      audit.comm, components, weight_at_least(question.min_size, audit.workspace.global().tree()));
  for (Index& piece : components.piece_of) piece = large[piece] ? piece : no_index;
  check_partial_groups_are(audit, components);
  audit.checked(
      "the groups are the components at {} that weigh {} or more, each with its least row for a centre",
      radius, question.min_size);
}

void check_dbscan(const Audit& audit) {
  const DistributedTree& global = audit.workspace.global();
  const Tree& tree = global.tree();
  const double radius2 = global.space().within(audit.question.radius);
  const Selection cores = BallTester(global, weight_at_least(audit.question.min_points, tree))
                              .meeting(tree, tree.all(), {radius2});
  check_mask(audit, cores, "in the core");
  check_partial_groups_are(audit, group_around_cores(global, cores, radius2));
  audit.checked(
      "the groups are the components of the core rows, with the other rows whose nearest core row is in "
      "reach");
}

void check_mst_edge(const Audit& audit) {
  const Weight weight = audit.workspace.global().weight();
  const Count most = weight - audit.question.rank.among(weight - 1, "edges of the spanning tree");
  const auto few_enough = [&](const Grouping& components) {
    return count_groups(audit.workspace.first(), components, 1).count <= most;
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
  if (audit.leeway > 0) {
    audit.rows.check_each([&](std::size_t place) {
      if (mask[place] > (audit.rows.used(place) ? 1 : 0))
        reject("the mask has {} for row {}", mask[place], audit.rows.row(place));
    });
    check_groups_within_leeway(audit, components,
                               [&](std::size_t place) { return mask[place] == 1 ? leader : no_row; });
    return check_marked_rows_meet(audit, "the component");
  }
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
