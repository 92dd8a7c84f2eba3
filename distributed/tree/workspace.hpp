// What an Analysis keeps between questions: the communicator, the options, and the sets in their sorted form.
#pragma once

#include <chrono>
#include <deque>

#include "distributed/tree/family.hpp"
#include "distributed/tree/placement.hpp"
#include "netprune/options.hpp"

namespace netprune {

class Workspace {
 public:
  /// Collective. There are one or two sets, and the rows of the second are numbered on from the first's.
  Workspace(MPI_Comm handle, std::vector<Points> sets, Options options, const Tuning& tuning = {},
            GivenCoordinates given = GivenCoordinates::keep);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const Options& options() const { return options_; }
  void set_group_options(bool catalog, bool largest_first) {
    options_.catalog = catalog;
    options_.largest_first = largest_first;
  }
  [[nodiscard]] const Partition& partition() const { return *partition_; }
  [[nodiscard]] bool two_sets() const { return sets_.size() > 1; }
  [[nodiscard]] const Points& points() const { return sets_.front(); }
  [[nodiscard]] const Placement& first() const { return placements_.front(); }
  /// The first, if there is no other.
  [[nodiscard]] const Placement& last() const { return placements_.back(); }
  [[nodiscard]] const DistributedTree& global() const { return *first().global(); }
  [[nodiscard]] const Space& space() const { return global().space(); }
  [[nodiscard]] std::int64_t rows_in_use() const { return rows_in_use_; }
  [[nodiscard]] const Points& points_of(const Placement& set) const {
    return &set == &first() ? points() : sets_.back();
  }
  /// The number by which users know a row of either set.
  [[nodiscard]] Row outer_row(Row row) const;

  /// Not collective. Both are heard on rank 0.
  void report(std::string_view phase, int round, std::int64_t points, Bounds bounds = {}) const;
  void warn(const std::string& message) const;

  /// While this lives, a job with eps 0 that has had many steps for each location says once that eps would
  /// help.
  class ExactJob {
   public:
    ExactJob(const Workspace& workspace, double eps);
    ExactJob(const ExactJob&) = delete;
    ExactJob& operator=(const ExactJob&) = delete;
    ~ExactJob() { workspace_.patience_.reset(); }

   private:
    const Workspace& workspace_;
  };

 private:
  /// Called during long local steps.
  void pulse() const;

  Options options_;
  Communicator comm_;
  std::vector<Points> sets_;
  std::int64_t rows_in_use_ = 0;
  std::optional<Partition> partition_;
  std::deque<Placement> placements_;
  mutable std::optional<std::int64_t> patience_;  ///< the work at which an exact job speaks up
  mutable Progress last_report_;
  mutable std::chrono::steady_clock::time_point last_report_time_;
};

}  // namespace netprune
