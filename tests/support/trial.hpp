// One run of a job: what is asked, of which points, under which conditions; and how to say so in a failure.
#pragma once

#include <fmt/format.h>

#include <array>
#include <string>

#include "core/base/tuning.hpp"
#include "tests/support/question.hpp"

namespace netprune::test {

/// How rows are dealt to the ranks. A second set is dealt from the other end.
enum class Deal { evenly, unevenly, to_first_rank, to_last_rank, to_odd_ranks };

struct Conditions {
  Options options{};  ///< its geometry is the scene's
  Tuning tuning{};
  Deal deal = Deal::evenly;
};

struct Trial {
  Scene scene;
  Question question;
  Conditions conditions{};
};

inline constexpr std::array all_pivots{Pivot::random, Pivot::batch, Pivot::midnn, Pivot::median};

/// Lowers the thresholds that cut up work, which must never change a result.
inline void cut_finely(Tuning& values, std::uint64_t seed) {
  values.leaf_points = 2 + seed % 3;
  values.bucket_points = 8;
  values.block_records = 2;
  values.direct_ranks = seed % 2 == 0 ? 2 : 256;
  values.message_bytes = 64;
  values.round_records = 7;
  values.splitter_samples = 4;
  values.range_points = 1 + seed % 5;
  values.top_boxes = 3;
  values.least_edge_budget = 4;
  values.replicated_edges = 3;
}

/// Lowers the thresholds above which an input counts as large.
inline void treat_as_large(Tuning& values, std::uint64_t seed) {
  values.sample_points = 4 + static_cast<std::int64_t>(seed % 13);
  values.coreset_points = 1 + static_cast<std::int64_t>(seed % 8);
  values.swap_points = 4;
  values.swap_net_points = seed % 3 == 0 ? 64 : 0;
  values.lattice_centers = 1 + static_cast<std::int64_t>(seed % 20);
  values.patch_points = 16;
  values.exact_pairs = 0;
}

inline std::string describe(const Tuning& values) {
  std::string text;
  const auto show = [&](const char* name, auto Tuning::*member) {
    if (values.*member != Tuning{}.*member) text += fmt::format(" {}={}", name, values.*member);
  };
  show("leaf_points", &Tuning::leaf_points);
  show("bucket_points", &Tuning::bucket_points);
  show("block_records", &Tuning::block_records);
  show("direct_ranks", &Tuning::direct_ranks);
  show("message_bytes", &Tuning::message_bytes);
  show("round_records", &Tuning::round_records);
  show("splitter_samples", &Tuning::splitter_samples);
  show("range_points", &Tuning::range_points);
  show("top_boxes", &Tuning::top_boxes);
  show("least_edge_budget", &Tuning::least_edge_budget);
  show("replicated_edges", &Tuning::replicated_edges);
  show("sample_points", &Tuning::sample_points);
  show("coreset_points", &Tuning::coreset_points);
  show("swap_points", &Tuning::swap_points);
  show("swap_net_points", &Tuning::swap_net_points);
  show("lattice_centers", &Tuning::lattice_centers);
  show("patch_points", &Tuning::patch_points);
  show("exact_pairs", &Tuning::exact_pairs);
  show("failure_probability", &Tuning::failure_probability);
  show("first_row", &Tuning::first_row);
  return text.empty() ? " default" : text;
}

inline std::string describe_row(const PointSet& set, std::size_t row) {
  std::string text = fmt::format("\n    {}:", row);
  for (std::size_t axis = 0; axis < set.dim; ++axis) text += fmt::format(" {}", set.at(row)[axis]);
  if (!set.weights.empty()) text += fmt::format(" weight={}", set.weights[row]);
  if (!set.colors.empty()) text += fmt::format(" color={}", set.colors[row]);
  if (!set.water.empty()) text += fmt::format(" water={}", set.water[row]);
  if (!set.gas.empty()) text += fmt::format(" gas={}", set.gas[row]);
  return set.used(row) ? text : text + " dropped";
}

/// Small sets are listed in full.
inline std::string describe(const PointSet& set) {
  std::string text = fmt::format("{} rows in {}-D, {} in use, of weight {}", set.size(), set.dim,
                                 set.used_rows().size(), set.weights.empty() ? "1 each" : "as given");
  if (set.size() <= 12 && set.dim <= 5)
    for (std::size_t row = 0; row < set.size(); ++row) text += describe_row(set, row);
  return text;
}

inline std::string describe(const Trial& trial) {
  constexpr std::array pivots{"batch", "random", "midnn", "median"};
  constexpr std::array deals{"evenly", "unevenly", "to the first rank", "to the last rank", "to odd ranks"};
  const auto& [scene, question, conditions] = trial;
  std::string text = fmt::format(
      "  job: {}\n  seed={} pivot={} solutions={}, rows dealt {}\n  tuning:{}\n  scene: {}",
      describe(question), conditions.options.seed,
      pivots.at(static_cast<std::size_t>(conditions.options.pivot)), conditions.options.solutions,
      deals.at(static_cast<std::size_t>(conditions.deal)), describe(conditions.tuning), scene.name);
  if (scene.geometry.latlon) text += fmt::format(", latlon on radius {}", scene.geometry.sphere_radius);
  if (!scene.geometry.periodic.empty()) text += ", periodic";
  for (const double length : scene.geometry.periodic) text += fmt::format(" {}", length);
  text += "\n  first set: " + describe(scene.first);
  if (scene.second) text += "\n  second set: " + describe(*scene.second);
  return text + '\n';
}

}  // namespace netprune::test
