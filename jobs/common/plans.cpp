#include "jobs/common/plans.hpp"

#include <fmt/format.h>

#include <unordered_map>

#include "distributed/steps/nearest.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune {
namespace {

/// The locations that have no new centre in `taken`, around the fixed ones within `radius2`.
Grouping around_fixed(const Clients& clients, const Grouping& taken, double radius2) {
  const Tree& tree = clients.tree();
  Grouping grouping{.piece_of = Buffer<Index>(tree.size(), no_index)};
  std::unordered_map<Row, Index> pieces;
  search_nearest(*clients.fixed(), tree, tree.where([&](Index i) {
    return taken.piece_of[i] == no_index && clients.fixed_gap(i) <= radius2;
  }),
                 {}, [&](Index location, std::span<const Neighbor> nearest) {
                   const auto [piece, is_new] =
                       pieces.try_emplace(nearest.back().row, static_cast<Index>(pieces.size()));
                   if (is_new) grouping.centers.push_back(piece->first);
                   grouping.piece_of[location] = piece->second;
                 });
  return grouping;
}

void add_fixed_groups(Result& result, const Workspace& workspace, const Grouping& grouping) {
  const std::vector<std::int64_t> labels = workspace.first().to_rows<std::int64_t>(-1, [&](Index location) {
    const Index piece = grouping.piece_of[location];
    return piece == no_index ? -1 : *result.count + grouping.centers[piece] - workspace.first().end_row();
  });
  std::ranges::transform(labels, result.labels, result.labels.begin(),
                         [](auto a, auto b) { return std::max(a, b); });
  if (!workspace.options().catalog) return;
  result.fixed = std::make_shared<Result>();
  add_groups(*result.fixed, workspace, publish_fixed(workspace, grouping));
}

}  // namespace

OptionSpec polish_option(const char* help) { return {"polish", "N", help, "", &Question::polish}; }

OptionSpec fixed_option(const char* help) {
  return {
      .name = "fixed", .value = "FILE", .help = help, .field = &Question::fixed, .names_second_set = true};
}

OptionSpec prove_option() {
  return flag_option("prove", "spend more time to raise the lower bound", &Question::prove);
}

void check_polish(std::optional<int> polish) {
  if (polish.value_or(0) < 0)
    throw Error(Status::bad_input, fmt::format("polish must be 0 or more, not {}", *polish));
}

std::vector<NamedArray> packing_arrays(Packing packing) {
  return {{"packing", "packing", "row", 0, std::move(packing.rows)},
          {"packing_weights", "packing", "weight", 0, std::move(packing.weights)}};
}

NamedArray gap_array(std::vector<double> gaps) {
  return {"gaps", std::string(group_table), "gap", 0, std::move(gaps)};
}

Clients clients_of(const Workspace& workspace) {
  const WorkingSet sets = original_sets(workspace);
  return {sets.shared_first(), sets.shared_second()};
}

void add_served_groups(Result& result, const Workspace& workspace, const Clients& clients,
                       const Covering& covering, const std::vector<Turn>* turns, std::optional<Row> start) {
  const bool lists = workspace.options().solutions;
  if (!clients.has_fixed() && (!lists || turns == nullptr))
    return add_nearest_centers(result, workspace, covering.centers, covering.distance2);
  Grouping grouping =
      assign(clients.global(), clients.tree(), covering.centers, covering.distance2, clients.fixed_gaps());
  if (lists && turns != nullptr) {
    if (start) {
      const Selection first = clients.tree().select(workspace.first().locations_of(*start));
      std::ranges::replace(grouping.centers, least_row(clients.comm(), clients.tree(), first), *start);
    }
    std::vector<double> gaps;
    add_groups(result, workspace, publish_in_order(workspace, grouping, *turns, gaps));
    result.more.push_back(gap_array(std::move(gaps)));
  } else {
    add_groups(result, workspace, grouping);
  }
  if (!lists || !clients.has_fixed()) return;
  add_fixed_groups(result, workspace, around_fixed(clients, grouping, covering.distance2));
  if (turns != nullptr && result.fixed)
    result.fixed->more.push_back(gap_array(std::vector(result.fixed->centers.size(), std::nan(""))));
}

void add_proof(Result& result, const Workspace& workspace, Proof proof) {
  result.lower = proof.lower;
  if (workspace.options().solutions)
    std::ranges::move(packing_arrays(std::move(proof.packing)), std::back_inserter(result.more));
}

}  // namespace netprune
