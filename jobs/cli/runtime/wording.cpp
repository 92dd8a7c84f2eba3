#include "jobs/cli/runtime/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

#include "distributed/io/base/words.hpp"

namespace netprune::cli {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      const std::size_t replace = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

}  // namespace

double rounded(double number, Rounding rounding, int digits) {
  const auto nearest = [&](double x) {
    return std::strtod(fmt::format("{:.{}g}", x, digits).c_str(), nullptr);
  };
  const double near = nearest(number);
  const bool wrong_side =
      rounding == Rounding::up ? near < number : rounding == Rounding::down && near > number;
  if (!wrong_side) return near;
  const double last_place = std::pow(10.0, std::floor(std::log10(std::abs(number))) + 1 - digits);
  const double beyond = nearest(near < number ? near + last_place : near - last_place);
  return (beyond < number) == (near < number) ? number : beyond;
}

std::string byte_size(double bytes) {
  constexpr std::array units{"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 100 ? 1 : 0, units[unit]);
}

std::optional<std::string> closest_word(const std::string& word, const std::vector<std::string>& choices) {
  const std::string typed = io::lowered(word);
  std::optional<std::string> best;
  std::size_t least = 1 + std::min<std::size_t>(3, (typed.size() + 1) / 3);
  for (const std::string& choice : choices) {
    const std::size_t distance = edit_distance(typed, choice);
    if (distance >= least) continue;
    least = distance;
    best = choice;
  }
  for (const std::string& choice : choices)
    if (!best && !typed.empty() && choice.starts_with(typed)) best = choice;
  return best;
}

}  // namespace netprune::cli
