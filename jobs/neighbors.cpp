// neighbors: each row's distance to its m-th nearest point, in its own set or another, and that point's row.
//
// These are the values among which nn-distance selects. All of them are wanted, so there is no loop and no
// context. Guarantee: exact, with points ordered by squared distance and then by row.
#include <fmt/format.h>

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
  return {};
}

Sentences tell_neighbors(const Outcome& outcome) {
  const Question& question = outcome.question;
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
  return analysis.neighbors(question.m, question.all       ? NeighborValues::all
                                        : question.average ? NeighborValues::average
                                                           : NeighborValues::last);
}

}  // namespace

Result Analysis::neighbors(Weight m, NeighborValues values) {
  check_neighbors_exist(*workspace_, m);
  const bool all = values == NeighborValues::all;
  workspace_->report("search", 0, workspace_->global().size());
  RowNeighbors found = find_row_neighbors(*workspace_, {m, values == NeighborValues::average, all});
  Result result = exactly(found.moments.largest);
  result.mean = {found.moments.mean};
  result.rms = {found.moments.rms};
  result.has_neighbors = workspace_->options().solutions;
  result.neighbor_columns = all && result.has_neighbors ? m : 0;
  result.distances = std::move(found.distances);
  result.neighbors = std::move(found.neighbors);
  return result;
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
                  flag_option("all", "all M distances and rows, nearest first", &Question::all)},
      .returns = {.neighbors = true},
      .guarantee = guarantee_of_neighbors,
      .tell = tell_neighbors,
      .call = call_neighbors,
      .check = audit::check_neighbors,
  };
}

}  // namespace netprune
