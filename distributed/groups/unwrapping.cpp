#include "distributed/groups/unwrapping.hpp"

namespace netprune {
namespace {

/// Keeps the least and the greatest value of each of that many equal bins.
std::vector<double> ends_of_bins(const std::vector<double>& values, double period, std::size_t bins) {
  std::vector<double> ends(2 * bins, std::numeric_limits<double>::quiet_NaN());
  for (const double x : values) {
    const std::size_t bin =
        std::min(bins - 1, static_cast<std::size_t>(x / period * static_cast<double>(bins)));
    if (!(ends[2 * bin] <= x)) ends[2 * bin] = x;
    if (!(ends[2 * bin + 1] >= x)) ends[2 * bin + 1] = x;
  }
  std::erase_if(ends, [](double x) { return std::isnan(x); });
  return ends;
}

}  // namespace

void Unwrapping::add(Row center, std::size_t axis, std::vector<double> values) {
  // No wide gap lies inside a bin of half the radius, so a large group need not be sorted.
  const double bins = 2 * space_.period(axis) / std::sqrt(radius2_) + 1;
  if (bins < static_cast<double>(values.size()))
    values = ends_of_bins(values, space_.period(axis), static_cast<std::size_t>(bins));
  else
    std::ranges::sort(values);
  for (std::size_t at = 0; at < values.size(); ++at) {
    if (at == 0 || is_wide(values[at] - values[at - 1])) stretches_.push_back({center, axis, values[at], 0});
    stretches_.back().high = values[at];
  }
}

double Unwrapping::start_of(std::vector<Stretch>& stretches) const {
  std::ranges::sort(stretches, {}, &Stretch::low);
  double reached = stretches.front().high;
  double start = stretches.front().low;
  double widest = 0;
  for (const Stretch& stretch : stretches) {
    if (stretch.low - reached > widest)
      std::tie(widest, start) = std::pair(stretch.low - reached, stretch.low);
    reached = std::max(reached, stretch.high);
  }
  const double seam = space_.period(stretches.front().axis) - (reached - stretches.front().low);
  if (seam >= widest) std::tie(widest, start) = std::pair(seam, stretches.front().low);
  return is_wide(widest) ? start : std::numeric_limits<double>::quiet_NaN();
}

void Unwrapping::settle(const Homes& homes) {
  const std::vector<double> starts = round_trip(
      homes.comm(), stretches_, [&](const Stretch& stretch) { return homes.home(stretch.center); },
      [&](const Mail<Stretch>& mail) {
        std::map<std::pair<Row, std::size_t>, std::vector<Stretch>> gathered;
        for_each_record(mail, [&](const Stretch& stretch) {
          gathered[{stretch.center, stretch.axis}].push_back(stretch);
        });
        for (auto& [key, stretches] : gathered) starts_[key] = start_of(stretches);
      },
      [&](const Stretch& stretch) { return start(stretch.center, stretch.axis); });
  for (std::size_t at = 0; at < starts.size(); ++at)
    starts_[{stretches_[at].center, stretches_[at].axis}] = starts[at];
}

double Unwrapping::start(Row center, std::size_t axis) const {
  const auto found = starts_.find({center, axis});
  return found == starts_.end() ? -1 : found->second;
}

}  // namespace netprune
