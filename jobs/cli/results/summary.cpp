#include "jobs/cli/results/summary.hpp"

#include <fmt/format.h>

#include <cmath>

#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

std::string distance_text(const RunConfig& config, double distance) {
  const Geometry& geometry = config.options.geometry;
  const bool on_earth = geometry.latlon && geometry.sphere_radius == Geometry{}.sphere_radius;
  return fmt::format("{}{}", distance, on_earth ? " km" : "");
}

/// What the value is, for the jobs that only measure a distance.
std::string measured_quantity(const RunConfig& config, const Asked& asked) {
  const Question& question = asked.question;
  const bool two = config.inputs.size() == 2;
  const std::string& position = asked.position;
  const std::string among = two ? " between the two sets" : "";
  switch (question.job) {
    case Job::closest_pair:
      return fmt::format("least distance{}{}", question.nonzero ? " above zero" : "", among);
    case Job::nn_distance:
      return fmt::format("{} of the distances from a point to its {}nearest {}", position,
                         question.m == 1 ? "" : ordinal(question.m) + " ",
                         two ? "point of the second set" : "neighbour");
    case Job::farthest_nn:
      return "largest distance from a point to its nearest neighbour";
    case Job::hausdorff:
      return fmt::format("Hausdorff distance{}{}",
                         question.directed ? " from the first set to the second" : "",
                         position.empty() ? "" : " at the " + position);
    case Job::kth_distance:
      return fmt::format("{} of all pair distances{}", position, among);
    default:
      return fmt::format("{} of the minimum spanning tree's edges", position);
  }
}

}  // namespace

std::string finding(const RunConfig& config, const Asked& asked, const Result& result) {
  const std::string value = distance_text(config, result.value);
  const std::string& require = asked.question.require;
  const std::int64_t count = result.count.value_or(0);
  switch (asked.question.job) {
    case Job::k_center:
    case Job::net:
      return fmt::format("{} {} every point within {}.", counted(count, "centre"),
                         count == 1 ? "covers" : "cover", value);
    case Job::isolated:
      return fmt::format("{} {} no other point closer than {}.", counted(count, "row"),
                         count == 1 ? "has" : "have", value);
    case Job::components:
      return fmt::format("Joining points at most {} apart gives {}.", value, counted(count, "group"));
    case Job::smallest_ball:
      return fmt::format("A ball of radius {} meets {}.", value, require);
    case Job::connect_any:
      return fmt::format("At a linking length of {}, some group meets {}.", value, require);
    case Job::connect_all:
      return fmt::format("At a linking length of {}, every group meets {}.", value, require);
    case Job::cluster:
      return fmt::format("{} of radius at most {} {} {}.", counted(count, "cluster"), value,
                         count == 1 ? "meets" : "each meet", require);
    default:
      return fmt::format("The {} is {}{}.", measured_quantity(config, asked), result.exact() ? "" : "about ",
                         value);
  }
}

std::string guarantee(const RunConfig& config, const Asked& asked, const Result& result) {
  const Job job = asked.question.job;
  if (job == Job::net)
    return fmt::format("Any two centres are at least {} apart.",
                       distance_text(config, asked.question.radius));
  const std::string risk =
      result.failure_probability > 0
          ? fmt::format(", unless sampling failed, which has a probability of at most {}",
                        result.failure_probability)
          : "";
  const bool minimises = job == Job::k_center || !asked.question.require.empty();
  if (result.exact()) return fmt::format("This is {}{}.", minimises ? "the least possible" : "exact", risk);
  const std::string lower = distance_text(config, result.lower);
  if (!minimises || result.lower == 0)
    return fmt::format("The true value is from {} to {}{}.", lower, distance_text(config, result.upper),
                       risk);
  return fmt::format("Less than {} is impossible, so this is at most {:.3f} times the best.", lower,
                     std::ceil(result.value / result.lower * 1000) / 1000);
}

std::string evidence(const RunConfig& config, const Asked& asked, const Result& result) {
  std::vector<std::string> sentences;
  if (!result.witness_center.empty())
    sentences.push_back(fmt::format("Its centre is at ({}).", joined(result.witness_center)));
  if (result.witness_rows) {
    const auto [first, second] = *result.witness_rows;
    if (config.inputs.size() == 2)
      sentences.push_back(fmt::format("Row {} of {} and row {} of {} are that far apart.", first,
                                      config.inputs[0], second, config.inputs[1]));
    else if (first == second)
      sentences.push_back(fmt::format("Row {} stands for several points at one place.", first));
    else
      sentences.push_back(fmt::format("Rows {} and {} are that far apart.", first, second));
  }
  const Job job = asked.question.job;
  if (result.count && (job == Job::mst_edge || job == Job::connect_all))
    sentences.push_back(
        fmt::format("Joining points up to that length gives {}.", counted(*result.count, "group")));
  return joined(sentences, " ");
}

std::string setting(const RunConfig& config, const Answer& answer) {
  const Geometry& geometry = config.options.geometry;
  const bool periodic = config.reading.want_box || !geometry.periodic.empty();
  const std::string space = geometry.latlon ? "on a sphere"
                            : periodic      ? fmt::format("in a periodic {}-D box", answer.dim)
                                            : fmt::format("in {}-D", answer.dim);
  return fmt::format("{} {}, {}", counted(answer.points, "point"), space, counted(answer.ranks, "rank"));
}

std::string summary(const RunConfig& config, const std::vector<Answer>& answers) {
  std::string text;
  Seconds total;
  for (std::size_t place = 0; place < answers.size(); ++place) {
    const Asked& asked = config.asked[place];
    const Result& result = answers[place].result;
    text += finding(config, asked, result) + "\n";
    for (const std::string& line : {guarantee(config, asked, result), evidence(config, asked, result)})
      if (!line.empty()) text += "  " + line + "\n";
    total.read += answers[place].seconds.read;
    total.compute += answers[place].seconds.compute;
    total.write += answers[place].seconds.write;
  }
  return text + fmt::format("{}: {}; read {:.2f} s, compute {:.2f} s, write {:.2f} s\n", config.job,
                            setting(config, answers.front()), total.read, total.compute, total.write);
}

}  // namespace netprune::cli
