// How a run is steered, and what it tells of its progress.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "netprune/types.hpp"

namespace netprune {

/// How the driver picks its radius. All four give the same guarantees.
enum class Pivot { batch, random, midnn, median };

enum class Action { net, prune, done, refine };

/// One line of the driver's log. The bounds are those proved so far on the job's optimum.
struct Round {
  double radius = 0;
  Action action = Action::done;
  std::int64_t points = 0;  ///< locations left after the round
  double lower = 0;
  double upper = infinity;

  bool operator==(const Round&) const = default;
};

struct Progress {
  std::string_view phase;  ///< "distribute", "sort", "bracket", "refine", "polish", "label", ...
  int round = 0;
  std::int64_t points = 0;
  Bounds bounds;
  std::int64_t work =
      0;  ///< rank 0's Load::work. A long step repeats its report each second, with more of it.
};

struct Options {
  Geometry geometry{};
  std::uint64_t seed = 0;
  Pivot pivot = Pivot::batch;
  /// False leaves out everything that a result holds for each row or centre, and the time that takes.
  bool solutions = true;
  /// Called on rank 0. The library itself prints nothing.
  std::function<void(const Progress&)> on_progress{};
  std::function<void(std::string_view)> on_warning{};
  /// Polled every few milliseconds of work. Once it is true on any rank, all throw an Error with
  /// Status::failure.
  std::function<bool()> interrupted{};
  /// Results with groups also hold each group's mass, centroid and radius.
  bool catalog = false;
  /// Groups are numbered by falling size, then by centre row, and ranks hold consecutive runs of them.
  bool largest_first = false;
};

/// What one rank has held and sent.
struct Load {
  std::int64_t points = 0;       ///< locations owned
  std::int64_t halo_points = 0;  ///< most foreign points held at once
  std::int64_t bytes_sent = 0;
  std::int64_t messages = 0;
  std::int64_t collectives = 0;
  std::int64_t work = 0;  ///< steps, each about one query against one cell of the tree
};

}  // namespace netprune
