// Deals a scene to the ranks, runs jobs on it, and joins the spread results, so that checks need no MPI.
#pragma once

#include <fmt/format.h>
#include <mpi.h>

#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "core/base/hash.hpp"
#include "distributed/tree/workspace.hpp"
#include "tests/support/trial.hpp"

namespace netprune::test {

inline int my_rank(MPI_Comm comm = MPI_COMM_WORLD) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int rank_count(MPI_Comm comm = MPI_COMM_WORLD) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  return ranks;
}

/// Collective: the ranks' arrays, joined in rank order.
template <class Array>
Array joined(const Array& mine, MPI_Comm comm = MPI_COMM_WORLD) {
  constexpr std::size_t width = sizeof(typename Array::value_type);
  const int bytes = static_cast<int>(mine.size() * width);
  std::vector<int> counts(rank_count(comm));
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  Array all(offsets.back() / width, {});
  MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE, comm);
  return all;
}

/// Collective. A test may branch on a result only through this, or a faulty result could part the ranks.
inline bool on_any_rank(bool condition) {
  int any = condition ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  return any != 0;
}

/// The rows of one set that one rank passes to the library.
class Share {
 public:
  Share(const PointSet& whole, const Conditions& conditions, MPI_Comm comm, bool from_the_end = false)
      : whole_(&whole) {
    const std::size_t ranks = rank_count(comm);
    std::vector<std::size_t> parts(ranks);
    for (std::size_t rank = 0; rank < ranks; ++rank)
      parts[from_the_end ? ranks - 1 - rank : rank] = part(conditions, rank, ranks);
    const auto row_before = [&](int rank) {
      return whole.size() * std::accumulate(parts.begin(), parts.begin() + rank, std::size_t{0}) /
             std::accumulate(parts.begin(), parts.end(), std::size_t{0});
    };
    first_row_ = row_before(my_rank(comm));
    rows_ = whole.slice(first_row_, row_before(my_rank(comm) + 1));
  }

  [[nodiscard]] std::size_t first_row() const { return first_row_; }
  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  [[nodiscard]] Points points() const {
    Points view{.coordinates = rows_.coordinates,
                .dim = static_cast<int>(rows_.dim),
                .weights = rows_.weights,
                .colors = rows_.colors,
                .color_names = rows_.color_names,
                .dropped = rows_.dropped};
    if (!whole_->water.empty()) view.sums["water"] = rows_.water;
    if (!whole_->gas.empty()) view.sums["gas"] = rows_.gas;
    return view;
  }

 private:
  static std::size_t part(const Conditions& conditions, std::size_t rank, std::size_t ranks) {
    switch (conditions.deal) {
      case Deal::unevenly:
        return std::size_t{1} << (draw(conditions.options.seed, rank) % 6);
      case Deal::to_first_rank:
        return rank == 0 ? 1 : 0;
      case Deal::to_last_rank:
        return rank + 1 == ranks ? 1 : 0;
      case Deal::to_odd_ranks:
        return ranks == 1 ? 1 : rank % 2;
      default:
        return 1;
    }
  }

  const PointSet* whole_;
  std::size_t first_row_ = 0;
  PointSet rows_;
};

struct Outcome {
  std::optional<Status> status;  ///< of the Error, if one was thrown
  std::string message;
  Result result;                 ///< with the whole arrays
  std::int64_t rows = 0;         ///< as Analysis::rows() had it
  std::int64_t collectives = 0;  ///< made by the job alone, on this rank
  std::int64_t work = 0;         ///< likewise
  std::string faults;            ///< what ranks disagreed on, or held in the wrong place
};

/// All that must be the same on every rank. Doubles are printed so that they read back to the same bits.
inline std::string describe(const Outcome& outcome) {
  if (outcome.status)
    return fmt::format("  error {}: {}\n", static_cast<int>(*outcome.status), outcome.message);
  constexpr std::array actions{"net", "prune", "done", "refine"};
  const Result& result = outcome.result;
  std::string text = fmt::format("  value={} in [{}, {}] failure_probability={}", result.value, result.lower,
                                 result.upper, result.failure_probability);
  if (result.count) text += fmt::format(" count={}", *result.count);
  if (result.witness_rows)
    text += fmt::format(" witness={},{}", result.witness_rows->front(), result.witness_rows->back());
  for (const double x : result.witness_center) text += fmt::format(" center:{}", x);
  for (const Round& round : result.rounds)
    text += fmt::format("\n    {} at {} leaves {} points, [{}, {}]",
                        actions.at(static_cast<std::size_t>(round.action)), round.radius, round.points,
                        round.lower, round.upper);
  return text + '\n';
}

inline std::string misplaced_arrays(const Result& result, const Share& share, Row first_row) {
  const Row begin = first_row + static_cast<Row>(share.first_row());
  const auto foreign = [&](Row row) { return row < begin || row >= begin + static_cast<Row>(share.size()); };
  if (result.labels.size() != (result.has_groups ? share.size() : 0)) return "has the wrong number of labels";
  if (result.mask.size() != (result.has_mask ? share.size() : 0)) return "has a mask of the wrong length";
  if (std::ranges::any_of(result.centers, foreign)) return "holds a centre that is not one of its rows";
  if (result.sizes.size() != result.centers.size()) return "has not one size for each centre";
  return "";
}

/// Collective, and makes the same calls whatever the outcome holds.
inline void join_ranks(Outcome& outcome, const Share& share, Row first_row, MPI_Comm comm) {
  Result& result = outcome.result;
  const std::string mine =
      describe(outcome) + fmt::format("  groups={} certificate={} mask={} rows={}\n", result.has_groups,
                                      result.has_certificate, result.has_mask, outcome.rows);
  const std::string first = joined(my_rank(comm) == 0 ? mine : std::string(), comm);
  const std::string fault = mine == first ? misplaced_arrays(result, share, first_row)
                                          : "has\n" + mine + "but rank 0 has\n" + first;
  outcome.faults = joined(fault.empty() ? fault : fmt::format("rank {} {}\n", my_rank(comm), fault), comm);
  for (auto* array : {&result.centers, &result.sizes, &result.labels, &result.certificate})
    *array = joined(*array, comm);
  result.center_points = joined(result.center_points, comm);
  result.mask = joined(result.mask, comm);
}

/// A scene under analysis. The trial must outlive it.
class Runner {
 public:
  explicit Runner(const Trial& trial, MPI_Comm comm = MPI_COMM_WORLD)
      : trial_(&trial),
        comm_(comm),
        first_(trial.scene.first, trial.conditions, comm),
        second_(trial.scene.target(), trial.conditions, comm, true),
        first_points_(first_.points()),
        second_points_(second_.points()) {}
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;

  /// Collective. With NETPRUNE_TEST_TRACE set, it names each run beforehand, to place a crash or a hang.
  Outcome answer(const Question& question) {
    if (std::getenv("NETPRUNE_TEST_TRACE") != nullptr && my_rank(comm_) == 0) report(question, "running");
    Outcome outcome;
    try {
      Analysis& analysis = opened();
      const Load before = analysis.load();
      outcome.result = ask(analysis, question, first_points_);
      outcome.collectives = analysis.load().collectives - before.collectives;
      outcome.work = analysis.load().work - before.work;
      outcome.rows = analysis.rows();
    } catch (const Error& error) {
      outcome.status = error.status();
      outcome.message = error.what();
    } catch (const std::exception& error) {  // The other ranks know nothing of it, and would wait for ever.
      report(question, error.what());
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    join_ranks(outcome, first_, trial_->conditions.tuning.first_row, comm_);
    return outcome;
  }

 private:
  Analysis& opened() {
    if (analysis_) return *analysis_;
    Options options = trial_->conditions.options;
    options.geometry = trial_->scene.geometry;
    const auto sets =
        trial_->scene.second ? std::vector{first_points_, second_points_} : std::vector{first_points_};
    return analysis_.emplace(std::make_unique<Workspace>(comm_, sets, options, trial_->conditions.tuning));
  }
  void report(const Question& question, const char* event) const {
    fmt::print(stderr, "rank {} of {}: {}\n{}", my_rank(comm_), rank_count(comm_), event,
               describe(Trial{trial_->scene, question, trial_->conditions}));
  }

  const Trial* trial_;
  MPI_Comm comm_;
  Share first_;
  Share second_;
  Points first_points_;
  Points second_points_;
  std::optional<Analysis> analysis_;
};

/// Collective.
inline Outcome run(const Trial& trial, MPI_Comm comm = MPI_COMM_WORLD) {
  return Runner(trial, comm).answer(trial.question);
}

}  // namespace netprune::test
