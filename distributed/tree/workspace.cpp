#include "distributed/tree/workspace.hpp"

#include <fmt/format.h>

#include "distributed/tree/admission.hpp"

namespace netprune {
namespace {

/// In more, a ball meets most cells. A lower limit would warn of jobs that are still quick.
constexpr std::size_t comfortable_dim = 8;
/// Exact jobs take tens of steps for each location on usual data, and a job under the least patience
/// ends too soon to need advice. Less patience would speak up on ordinary runs.
constexpr std::int64_t patient_steps = 256;
constexpr std::int64_t least_patience = 1 << 24;

}  // namespace

Workspace::Workspace(MPI_Comm handle, std::vector<Points> sets, Options options, const Tuning& tuning,
                     GivenCoordinates given)
    : options_(std::move(options)), comm_(handle, tuning, options_.interrupted), sets_(std::move(sets)) {
  NETPRUNE_ASSERT(sets_.size() == 1 || sets_.size() == 2);
  comm_.meter().on_pulse([this] { pulse(); });
  std::vector<Admitted> admitted;
  Row next_row = comm_.tuning().first_row;
  for (const Points& set : sets_) {
    admitted.push_back(admit(comm_, set, options_.geometry, next_row));
    rows_in_use_ += admitted.back().rows_in_use;
    next_row = admitted.back().homes.end_row();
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
  TreeContext context{space, tuning, &comm_.meter()};
  context.owners = &partition_.emplace(comm_, context, admitted).owners();
  for (const Admitted& set : admitted)
    placements_.emplace_back(comm_, context, *partition_, set, given,
                             [&] { report("sort", 0, rows_in_use_); });
}

Row Workspace::outer_row(Row row) const {
  return row < first().end_row() ? row : row - first().end_row() + comm_.tuning().first_row;
}

void Workspace::report(std::string_view phase, int round, std::int64_t points, Bounds bounds) const {
  comm_.check_interruption();
  last_report_ = {phase, round, points, bounds, comm_.meter().steps()};
  if (!comm_.leads() || !options_.on_progress) return;
  last_report_time_ = std::chrono::steady_clock::now();
  options_.on_progress(last_report_);
}

Workspace::ExactJob::ExactJob(const Workspace& workspace, double eps) : workspace_(workspace) {
  const std::int64_t each = workspace.rows_in_use_ / workspace.comm_.size();
  if (eps == 0)
    workspace.patience_ = workspace.comm_.meter().steps() + std::max(least_patience, patient_steps * each);
}

void Workspace::pulse() const {
  const Progress last = last_report_;
  if (patience_ && comm_.meter().steps() > *patience_) {
    patience_.reset();
    warn(fmt::format(
        "the exact value is slow to find, and so far is proved to lie in [{}, {}]; --eps 0.1 would "
        "be quick",
        last.bounds.lower, last.bounds.upper));
  }
  if (!last.phase.empty() && std::chrono::steady_clock::now() - last_report_time_ >= std::chrono::seconds(1))
    report(last.phase, last.round, last.points, last.bounds);
  else
    comm_.check_interruption();
}

void Workspace::warn(const std::string& message) const {
  if (comm_.leads() && options_.on_warning) options_.on_warning(message);
}

}  // namespace netprune
