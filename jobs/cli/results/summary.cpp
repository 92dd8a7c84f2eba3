#include "jobs/cli/results/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

/// Writes distances with their unit.
struct DistanceWriter {
  const Geometry& geometry;
  Digits digits;

  std::string operator()(double distance, Rounding rounding) const {
    const bool on_earth = geometry.latlon && geometry.sphere_radius == Geometry{}.sphere_radius;
    return fmt::format("{}{}", digits == Digits::all ? distance : rounded(distance, rounding),
                       on_earth       ? " km"
                       : geometry.sky ? " deg"
                                      : "");
  }
};

std::string interval_sentence(const Result& result, bool minimizes, const DistanceWriter& distance) {
  const std::string risk =
      result.failure_probability > 0
          ? fmt::format(", unless sampling failed, which has a probability of at most {}",
                        result.failure_probability)
          : "";
  const bool cut_short =
      distance.digits == Digits::few && rounded(result.value, Rounding::nearest) != result.value;
  if (result.exact())
    return fmt::format("This is {}{}{}.", minimizes ? "the least possible" : "exact",
                       cut_short ? ", to the digits shown" : "", risk);
  const std::string lower = distance(result.lower, Rounding::down);
  if (!minimizes || result.lower == 0)
    return fmt::format("The true value is from {} to {}{}.", lower, distance(result.upper, Rounding::up),
                       risk);
  return fmt::format("Less than {} is impossible, so this is at most {:.3f} times the best.", lower,
                     std::ceil(result.value / result.lower * 1000) / 1000);
}

std::string witness_sentence(const RunConfig& config, const Result& result, Digits digits) {
  if (std::vector<double> center = result.witness_center; !center.empty()) {
    // A small ball far from the origin needs more digits to be placed.
    if (digits == Digits::few && result.value > 0)
      for (double& x : center)
        x = rounded(
            x, Rounding::nearest,
            few_digits + static_cast<int>(std::log10(std::clamp(std::abs(x) / result.value, 1.0, 1e11))));
    return fmt::format("Its centre is at ({}).", joined(center));
  }
  if (!result.witness_rows) return "";
  const auto [first, second] = *result.witness_rows;
  if (config.inputs.size() == 2)
    return fmt::format("Row {} of {} and row {} of {} are that far apart.", first, config.inputs[0], second,
                       config.inputs[1]);
  if (first == second) return fmt::format("Row {} stands for several points at one place.", first);
  return fmt::format("Rows {} and {} are that far apart.", first, second);
}

}  // namespace

Account account_of(const RunConfig& config, const Question& question, const Result& result, Digits digits) {
  const JobSpec& job = *question.job;
  const Guarantee guarantee = job.guarantee(question);
  const DistanceWriter distance{config.options.geometry, digits};
  // What a solution reaches is an upper bound.
  const bool bound = guarantee.minimizes || job.returns.groups == Groups::around_centers;
  Outcome outcome{question, result, config.inputs.size() == 2,
                  distance(length_of(result), bound ? Rounding::up : Rounding::nearest),
                  distance(question.reach.value_or(question.radius), Rounding::down)};
  for (const double mean : result.mean) outcome.mean.push_back(distance(mean, Rounding::nearest));
  for (const double rms : result.rms) outcome.rms.push_back(distance(rms, Rounding::nearest));
  const Sentences told = job.tell(outcome);
  std::vector<std::string> evidence{witness_sentence(config, result, digits), told.remark};
  if (result.largest_size.value_or(0) > 0)
    evidence.push_back(fmt::format("The largest group has {}.", counted(*result.largest_size, "point")));
  std::erase(evidence, "");
  return {told.finding,
          told.guarantee.empty() ? interval_sentence(result, guarantee.minimizes, distance) : told.guarantee,
          joined(evidence, " ")};
}

std::string setting(const RunConfig& config, const Answer& answer) {
  const Geometry& geometry = config.options.geometry;
  const bool periodic = config.reading.want_box || !geometry.periodic.empty();
  const std::string space = geometry.sky      ? "on the sky"
                            : geometry.latlon ? "on a sphere"
                            : periodic        ? fmt::format("in a periodic {}-D box", answer.dim)
                                              : fmt::format("in {}-D", answer.dim);
  return fmt::format("{} {}, {}", counted(answer.points, "point"), space, counted(answer.ranks, "rank"));
}

std::string summary(const RunConfig& config, const std::vector<Answer>& answers) {
  std::string text;
  Seconds total;
  for (std::size_t place = 0; place < answers.size(); ++place) {
    const Account account = account_of(config, config.asked[place].question, answers[place].result);
    text += account.finding + "\n";
    for (const std::string& line : {account.guarantee, account.evidence})
      if (!line.empty()) text += "  " + line + "\n";
    total.read += answers[place].seconds.read;
    total.compute += answers[place].seconds.compute;
    total.write += answers[place].seconds.write;
  }
  return text + fmt::format("{}: {}; read {:.2f} s, compute {:.2f} s, write {:.2f} s\n", config.job,
                            setting(config, answers.front()), total.read, total.compute, total.write);
}

}  // namespace netprune::cli
