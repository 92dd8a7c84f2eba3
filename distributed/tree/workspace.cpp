#include "distributed/tree/workspace.hpp"

#include <fmt/format.h>

#include "distributed/tree/admission.hpp"

namespace netprune {
namespace {

constexpr std::size_t comfortable_dim = 8;

}  // namespace

Workspace::Workspace(MPI_Comm handle, std::vector<Points> sets, Options options, const Tuning& tuning)
    : options_(std::move(options)), comm_(handle, tuning, options_.interrupted), sets_(std::move(sets)) {
  comm_.meter().on_pulse([this] { pulse(); });
  std::vector<Admitted> admitted;
  Row next_row = comm_.tuning().first_row;
  for (const Points& set : sets_) {
    Admitted& facts = admitted.emplace_back(admit(comm_, set, options_.geometry));
    rows_in_use_ += facts.rows_in_use;
    for (Row& start : facts.starts) start += next_row;
    next_row = facts.starts.back();
  }
  if (sets_.back().dim != points().dim)
    throw Error(Status::bad_input,
                fmt::format("{} has dimension {} but {} has dimension {}; they must agree", points().name,
                            points().dim, sets_.back().name, sets_.back().dim));
  const Space space = space_for(points().dim, options_.geometry, admitted);
  if (space.dim() > comfortable_dim)
    warn(
        fmt::format("the points have {} dimensions; above {}, cells rule out few pairs, and a job may take "
                    "quadratic time",
                    space.dim(), comfortable_dim));
  report("distribute", 0, rows_in_use_);
  std::vector<Buffer<double>> copies(sets_.size());
  std::vector<RowBatch> batches;
  for (std::size_t i = 0; i < sets_.size(); ++i)
    batches.push_back({.points = embedded(space, sets_[i], copies[i]),
                       .first_row = admitted[i].starts[comm_.rank()],
                       .weights = sets_[i].weights,
                       .skipped = sets_[i].dropped});
  const TreeContext context{space, tuning, &comm_.meter()};
  partition_.emplace(comm_, context, batches);
  for (std::size_t i = 0; i < sets_.size(); ++i) {
    placements_.emplace_back(comm_, context, *partition_, batches[i], admitted[i].starts,
                             [&] { report("sort", 0, rows_in_use_); });
    copies[i] = Buffer<double>();
  }
}

Row Workspace::outer_row(Row row) const {
  return row < first().end_row() ? row : row - first().end_row() + comm_.tuning().first_row;
}

void Workspace::report(std::string_view phase, int round, std::int64_t points, Bounds bounds) const {
  comm_.check_interruption();
  if (!comm_.leads() || !options_.on_progress) return;
  last_report_ = {phase, round, points, bounds, comm_.meter().steps()};
  last_report_time_ = std::chrono::steady_clock::now();
  options_.on_progress(last_report_);
}

void Workspace::pulse() const {
  const Progress last = last_report_;
  if (!last.phase.empty() && std::chrono::steady_clock::now() - last_report_time_ >= std::chrono::seconds(1))
    report(last.phase, last.round, last.points, last.bounds);
  else
    comm_.check_interruption();
}

void Workspace::warn(const std::string& message) const {
  if (comm_.leads() && options_.on_warning) options_.on_warning(message);
}

}  // namespace netprune
