// neighbors: each row's distance to its m-th nearest point, in its own set or another, and that point's row.
//
// These are the values among which nn-distance selects. All of them are wanted, so there is no loop and no
// context. Guarantee: exact, with points ordered by squared distance and then by row.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/rows/row_neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_neighbors(const Question& question) {
  check_count("m", question.m);
  if (question.average && question.all)
    throw Error(Status::bad_input, "average and all exclude each other; ask for one of them");
  if (question.reach) check_radius(*question.reach, true);
  if (question.mutual && question.m != 1)
    throw Error(Status::bad_input,
                fmt::format("mutual neighbours are the nearest, so m must be 1, not {}", question.m));
  return {};
}

bool is_match(const Question& question) { return question.reach || question.mutual; }

Sentences tell_matches(const Outcome& outcome) {
  const Question& question = outcome.question;
  const std::string noun = question.mutual ? "mutual nearest neighbour" : "neighbour";
  const std::string finding = fmt::format(
      "{} {} {}{}{}.", counted(outcome.count(), "row"), outcome.count() == 1 ? "has" : "have",
      question.m == 1 ? "a " + noun : counted(question.m, noun), outcome.two_sets ? " in the second set" : "",
      question.reach ? " within " + outcome.radius : "");
  if (outcome.count() == 0) return {finding};
  return {finding,
          fmt::format("Their largest {}distance is {}.", question.average && question.m > 1 ? "mean " : "",
                      outcome.value),
          outcome.moments("Over those rows", 0)};
}

Sentences tell_neighbors(const Outcome& outcome) {
  const Question& question = outcome.question;
  if (is_match(question)) return tell_matches(outcome);
  const bool several = question.average && question.m > 1;
  const std::string which = question.m == 1 ? "" : (several ? grouped(question.m) : nth(question.m)) + " ";
  return {.finding = outcome.measured(
              fmt::format("largest {}distance from a point to its {}nearest {}{}{}", several ? "mean " : "",
                          which, outcome.two_sets ? "point" : "neighbour", several ? "s" : "",
                          outcome.two_sets ? " of the second set" : "")),
          .remark = outcome.moments("Over all points", 0)};
}

Result call_neighbors(Analysis& analysis, const Question& question) {
  guarantee_of_neighbors(question);
  const NeighborValues values = question.all       ? NeighborValues::all
                                : question.average ? NeighborValues::average
                                                   : NeighborValues::last;
  if (!is_match(question)) return analysis.neighbors(question.m, values);
  if (!question.mutual) return analysis.neighbors_within(*question.reach, question.m, values);
  Result result = analysis.mutual_neighbors(question.reach.value_or(infinity));
  result.neighbor_columns = question.all && result.has_neighbors ? 1 : 0;
  return result;
}

Result neighbors_of(const Workspace& workspace, const NeighborRequest& request, bool marks_rows) {
  check_neighbors_exist(workspace, request.m);
  workspace.report("search", 0, workspace.global().size());
  RowNeighbors found = find_row_neighbors(workspace, request);
  Result result = exactly(found.moments.largest);
  result.mean = {found.moments.mean};
  result.rms = {found.moments.rms};
  if (marks_rows) result.count = found.count;
  if (!workspace.options().solutions) return result;
  result.has_neighbors = true;
  result.neighbor_columns = request.all ? request.m : 0;
  result.distances = std::move(found.distances);
  result.neighbors = std::move(found.neighbors);
  result.has_mask = marks_rows;
  const std::size_t columns = request.all ? request.m : 1;
  result.mask.resize(marks_rows ? result.neighbors.size() / columns : 0);
  for (std::size_t place = 0; place < result.mask.size(); ++place)
    result.mask[place] = result.neighbors[(place + 1) * columns - 1] >= 0 ? 1 : 0;
  return result;
}

}  // namespace

Result Analysis::neighbors(Weight m, NeighborValues values) {
  return neighbors_of(*workspace_, {m, values == NeighborValues::average, values == NeighborValues::all},
                      false);
}

Result Analysis::neighbors_within(double radius, Weight m, NeighborValues values) {
  check_radius(radius, true);
  return neighbors_of(*workspace_,
                      {m, values == NeighborValues::average, values == NeighborValues::all, radius}, true);
}

Result Analysis::mutual_neighbors(double radius) {
  if (radius != infinity) check_radius(radius, true);
  return neighbors_of(*workspace_, {.radius = radius, .mutual = true}, true);
}

std::vector<std::byte> Analysis::join(std::span<const Row> rows, std::span<const std::byte> items,
                                      std::size_t item_bytes) {
  const Placement& set = workspace_->last();
  const Communicator& comm = set.comm();
  const Row shift = set.first_row() - workspace_->first().first_row();
  const bool is_even = comm.min(item_bytes) == comm.max(item_bytes);
  if (comm.any(!is_even || item_bytes == 0 || items.size() != set.own_rows() * item_bytes))
    throw Error(Status::bad_input,
                "a join needs an item for each row of the last set, of one size on all ranks");
  const auto check = [&](bool has_stray) {
    if (comm.any(has_stray))
      throw Error(Status::bad_input, "a join was asked for a row that the last set lacks");
  };
  check(std::ranges::any_of(rows, [&](Row row) {
    return row != -1 && (row < set.first_row() - shift || row >= set.end_row() - shift);
  }));
  bool has_stray = false;
  std::vector<std::byte> joined(rows.size() * item_bytes);
  set.from_homes<std::byte>(
      rows.size(), item_bytes, [&](std::size_t i) { return rows[i] < 0 ? no_row : rows[i] + shift; },
      [&](Row row, std::byte* item) {
        has_stray = has_stray || !set.holds(row);
        std::copy_n(&items[set.place_of(row) * item_bytes], item_bytes, item);
      },
      [&](std::size_t i, const std::byte* item) { std::copy_n(item, item_bytes, &joined[i * item_bytes]); });
  check(has_stray);
  return joined;
}

JobSpec neighbors_job() {
  return {
      .name = "neighbors",
      .sets = Sets::one_or_two,
      .summary = "each row's distance to its M-th nearest point, and that point's row",
      .example = "scan.ply --m 8 --average --output spacing.h5",
      .options = {{"m", "M", "which neighbour; in IN2 if there is one", "1", WholeField{&Question::m}},
                  flag_option("average", "the mean of the M distances, with the M-th's row",
                              &Question::average),
                  flag_option("all", "all M distances and rows, nearest first", &Question::all),
                  {.name = "radius",
                   .value = "R[,R...]",
                   .help = "a point farther than R is no neighbour; the mask marks the rows with all M",
                   .field = &Question::reach,
                   .is_length = true},
                  flag_option("mutual", "keep a neighbour only if the row is its nearest too",
                              &Question::mutual)},
      .returns = {.mask = "matched", .count = true, .neighbors = true},
      .narrow_returns =
          [](const Question& question, Returns& returns) {
            if (!is_match(question)) returns = {.neighbors = true};
          },
      .guarantee = guarantee_of_neighbors,
      .tell = tell_neighbors,
      .call = call_neighbors,
      .check = audit::check_neighbors,
  };
}

}  // namespace netprune
