// A job with its parameters, as a value: it can be printed, put to the library, and put to the oracles.
#pragma once

#include <fmt/format.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "netprune/netprune.hpp"
#include "tests/oracles/balls.hpp"
#include "tests/oracles/centers.hpp"
#include "tests/oracles/clusterings.hpp"
#include "tests/oracles/connectivity.hpp"
#include "tests/oracles/distances.hpp"

namespace netprune::test {

enum class Job {
  net,
  isolated,
  components,  // These take a radius; the others optimise one.
  k_center,
  closest_pair,
  nn_distance,
  farthest_nn,
  hausdorff,
  kth_distance,
  mst_edge,
  smallest_ball,
  connect_any,
  connect_all,
  cluster,  // These take a requirement.
};

inline constexpr std::array job_names{
    "net",       "isolated",     "components", "k_center",      "closest_pair", "nn_distance", "farthest_nn",
    "hausdorff", "kth_distance", "mst_edge",   "smallest_ball", "connect_any",  "connect_all", "cluster"};

inline std::string name_of(Job job) { return job_names.at(static_cast<std::size_t>(job)); }
inline bool takes_radius(Job job) { return job <= Job::components; }
inline bool takes_requirement(Job job) { return job >= Job::smallest_ball; }
inline bool takes_two_sets(Job job) {
  return job == Job::closest_pair || job == Job::nn_distance || job == Job::hausdorff ||
         job == Job::kth_distance;
}

inline std::vector<Job> jobs_from(Job first) {
  std::vector<Job> jobs;
  for (auto job = static_cast<std::size_t>(first); job < job_names.size(); ++job)
    jobs.push_back(static_cast<Job>(job));
  return jobs;
}

/// The tests' own account of a Rank.
struct Position {
  enum class Kind { smallest, largest, percent };
  Kind kind = Kind::largest;
  Count number = 1;

  [[nodiscard]] Count among(Count total) const {
    if (kind != Kind::percent) return kind == Kind::smallest ? number : total + 1 - number;
    return std::max<Count>(1, total / 100 * number + (total % 100 * number + 99) / 100);
  }
  [[nodiscard]] Rank rank() const {
    if (kind == Kind::percent) return Rank::quantile(fmt::format("{}.{:02}", number / 100, number % 100));
    return kind == Kind::smallest ? Rank::smallest(number) : Rank::largest(number);
  }
  [[nodiscard]] std::string text() const {
    constexpr std::array kinds{"smallest", "largest", "percent"};
    return fmt::format("{}({})", kinds.at(static_cast<std::size_t>(kind)), number);
  }
};

inline Position smallest(Count k) { return {Position::Kind::smallest, k}; }
inline Position largest(Count k) { return {Position::Kind::largest, k}; }
inline Position percent(Count hundredths) { return {Position::Kind::percent, hundredths}; }

/// A job ignores the members that it has no use for.
struct Question {
  Job job;
  std::int64_t k = 1;
  std::optional<int> polish{};
  double radius = 1;
  Position position{};
  Weight m = 1;
  Family family{};
  double eps = job == Job::smallest_ball || job == Job::cluster ? 0.1 : 0;
  bool nonzero = false;
  bool directed = false;
  bool certain = false;
  /// If set, makes the sketches of a rank's rows, which replace the family's text.
  std::function<std::shared_ptr<const Sketches>(const Points&)> sketches{};
};

inline std::string describe(const Question& q) {
  std::string text = name_of(q.job);
  if (takes_radius(q.job)) return text + fmt::format(" radius={}", q.radius);
  if (q.job == Job::k_center)
    return text + fmt::format(" k={} polish={}", q.k, q.polish ? std::to_string(*q.polish) : "default");
  if (takes_requirement(q.job))
    text += fmt::format(" require='{}'", q.family.text);
  else if (q.job != Job::closest_pair && q.job != Job::farthest_nn)
    text += " rank=" + q.position.text();
  if (q.job == Job::nn_distance) text += fmt::format(" m={}", q.m);
  return text + fmt::format(" eps={}{}{}{}", q.eps, q.nonzero ? " nonzero" : "",
                            q.directed ? " directed" : "", q.certain ? " certain" : "");
}

/// Collective. `share` is this rank's part of the first set.
inline Result ask(Analysis& analysis, const Question& q, const Points& share) {
  const Requirement require = q.sketches ? Requirement(q.sketches(share)) : Requirement(q.family.text);
  switch (q.job) {
    case Job::net:
      return analysis.net(q.radius);
    case Job::isolated:
      return analysis.isolated(q.radius);
    case Job::components:
      return analysis.components(q.radius);
    case Job::k_center:
      return analysis.k_center(q.k, q.polish);
    case Job::closest_pair:
      return analysis.closest_pair(q.nonzero, q.eps);
    case Job::nn_distance:
      return analysis.nn_distance(q.position.rank(), q.m, q.eps);
    case Job::farthest_nn:
      return analysis.farthest_nn(q.eps);
    case Job::hausdorff:
      return analysis.hausdorff(q.directed, q.position.rank(), q.eps);
    case Job::kth_distance:
      return analysis.kth_distance(q.position.rank(), q.eps, q.certain);
    case Job::mst_edge:
      return analysis.mst_edge(q.position.rank(), q.eps);
    case Job::smallest_ball:
      return analysis.smallest_ball(require, q.eps);
    case Job::connect_any:
      return analysis.connect_any(require, q.eps);
    case Job::connect_all:
      return analysis.connect_all(require, q.eps);
    default:
      return analysis.cluster(require, q.eps);
  }
}

inline double value_at(const Position& position, std::vector<Repeated> values) {
  Count total = 0;
  for (const Repeated& value : values) total += value.times;
  return kth_smallest(std::move(values), position.among(total));
}

/// The optimum of a job whose answer is the distance of some pair, which brute force always finds.
inline double pair_optimum(const Cloud& a, const Cloud& b, const Question& q) {
  const auto directed = [&](const Cloud& from, const Cloud& to) {
    return value_at(q.position, neighbour_distances(from, to, 1));
  };
  switch (q.job) {
    case Job::closest_pair:
      return least_distance(a, b, q.nonzero);
    case Job::nn_distance:
      return value_at(q.position, neighbour_distances(a, b, q.m));
    case Job::farthest_nn:
      return value_at(largest(1), neighbour_distances(a, a, 1));
    case Job::hausdorff:
      return std::max(directed(a, b), q.directed ? 0 : directed(b, a));
    case Job::kth_distance:
      return value_at(q.position, pair_distances(a, b));
    case Job::mst_edge:
      return value_at(q.position, tree_lengths(a));
    default:
      return connecting_radius(a, q.family, q.job == Job::connect_all);
  }
}

/// What brute force knows of an optimisation job's optimum. `lower` is infinite if there is no answer.
inline Bounds optimum_of(const Scene& scene, const Question& q) {
  const Cloud a(scene.first, space_of(scene));
  if (q.job == Job::k_center) return k_center_optimum(a, q.k);
  if (q.job == Job::smallest_ball) return smallest_ball_optimum(a, q.family);
  if (q.job == Job::cluster) return cluster_optimum(a, q.family);
  const double value =
      scene.second ? pair_optimum(a, Cloud(*scene.second, a.space()), q) : pair_optimum(a, a, q);
  return {value, value};
}

}  // namespace netprune::test
