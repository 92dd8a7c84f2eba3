#include "jobs/cli/report/spreads.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "jobs/cli/report/plots.hpp"
#include "jobs/spec/words.hpp"

namespace netprune::cli {
namespace {

constexpr std::size_t listed_groups = 10;
constexpr std::size_t distance_bins = 40;

/// What distances up to `largest` are best shown in: its name in brackets, and its number in the result's own
/// unit.
std::pair<std::string, double> shown_unit(const Geometry& geometry, double largest) {
  if (geometry.sky) return largest < 0.1 ? std::pair(" (arcsec)", 3600.0) : std::pair(" (deg)", 1.0);
  return {geometry.latlon && geometry.sphere_radius == Geometry{}.sphere_radius ? " (km)" : "", 1};
}

std::string groups_table(const std::vector<LargeGroup>& groups, bool has_catalog) {
  std::string html = fmt::format(
      R"(<div class="beside scroll"><table><tr><th>Group</th><th>Centre row</th><th>Size</th>{}</tr>)",
      has_catalog ? "<th>Mass</th><th>Gyration</th>" : "");
  for (const auto& [size, label, center, mass, gyration] : groups)
    html +=
        fmt::format("<tr><td>{}</td><td>{}</td><td>{}</td>{}</tr>", label, center, grouped(size),
                    has_catalog ? fmt::format("<td>{:.6g}</td><td>{}</td>", mass,
                                              std::isnan(gyration) ? "none" : fmt::format("{:.4g}", gyration))
                                : "");
  return html + "</table></div>";
}

/// Bins from a power of two to the next, unless the sizes are so alike that even bins show more.
std::vector<Bin> size_bins(const Communicator& comm, std::span<const Weight> sizes, Weight largest,
                           int& base) {
  const Weight least = comm.min(sizes.empty() ? largest : std::ranges::min(sizes));
  base = largest / least >= 16 ? 2 : 0;
  const Weight width = (largest - least) / 24 + 1;
  const auto bin_of = [&](Weight size) -> std::size_t {
    return base > 0 ? std::bit_width(static_cast<std::uint64_t>(size)) - 1 : (size - least) / width;
  };
  std::vector<std::int64_t> counts(bin_of(largest) + 1);
  for (const Weight size : sizes) ++counts[bin_of(size)];
  comm.reduce_each(std::span(counts), std::plus<>());
  std::vector<Bin> bins;
  for (std::size_t bin = bin_of(least); bin < counts.size(); ++bin) {
    const Count from = base > 0 ? Count{1} << bin : least + Count{width} * bin;
    const Count to = base > 0 ? 2 * from : from + width;
    const double shift = base > 0 ? 0 : 0.5;
    bins.push_back({static_cast<double>(from) - shift, static_cast<double>(to) - shift, counts[bin],
                    fmt::format("{} of size {}{}", counted(counts[bin], "group"), grouped(from),
                                to - from > 1 ? " to " + grouped(to - 1) : "")});
  }
  return bins;
}

}  // namespace

std::vector<LargeGroup> largest_groups(const Communicator& comm, const Result& result, std::size_t most) {
  std::vector<LargeGroup> groups;
  const auto keep_largest = [&] {
    std::ranges::sort(groups, {},
                      [](const LargeGroup& group) { return std::pair(-group.size, group.label); });
    groups.resize(std::min(groups.size(), most));
  };
  const std::int64_t first = comm.offsets(std::ssize(result.sizes))[comm.rank()];
  for (std::int64_t own = 0; own < std::ssize(result.sizes); ++own) {
    groups.push_back({result.sizes[own], first + own, result.centers[own],
                      result.has_catalog ? result.masses[own] : 0,
                      result.has_spreads ? result.gyrations[own] : 0});
    if (groups.size() > 2 * most) keep_largest();
  }
  keep_largest();
  groups = comm.gather_all(groups);
  keep_largest();
  return groups;
}

std::string sizes_html(const Communicator& comm, const Result& result) {
  if (!result.has_groups || result.count == 0) return "";
  const std::vector<LargeGroup> largest = largest_groups(comm, result, listed_groups);
  int base = 0;
  const std::vector<Bin> bins = size_bins(comm, result.sizes, largest.front().size, base);
  return fmt::format(
      R"(<h3>Sizes, and the largest groups</h3><div class="views">{}{}</div>)"
      "\n",
      histogram_html(bins, base, "size", "groups", "The sizes of " + counted(*result.count, "group")),
      groups_table(largest, result.has_catalog));
}

std::string distances_html(const Communicator& comm, const Result& result, const Geometry& geometry) {
  if (!result.has_neighbors || result.value == 0) return "";
  const auto columns = static_cast<std::size_t>(std::max<std::int64_t>(result.neighbor_columns, 1));
  const auto for_each_distance = [&](const auto& visit) {
    for (std::size_t at = columns - 1; at < result.distances.size(); at += columns)
      if (!std::isnan(result.distances[at])) visit(result.distances[at]);
  };
  // A few far rows would squeeze all the others into one even bin.
  const bool is_logarithmic = result.value > 20 * result.mean.front();
  double least = result.value / 10;
  for_each_distance([&](double distance) { least = std::min(least, distance > 0 ? distance : least); });
  least = std::max(comm.min(least), result.mean.front() * 1e-4);
  const double decades = std::log10(result.value / least);
  std::vector<std::int64_t> counts(distance_bins);
  for_each_distance([&](double distance) {
    const double share =
        is_logarithmic ? std::log10(std::max(distance, least) / least) / decades : distance / result.value;
    ++counts[std::min(static_cast<std::size_t>(share * distance_bins), distance_bins - 1)];
  });
  comm.reduce_each(std::span(counts), std::plus<>());

  const auto [unit, factor] = shown_unit(geometry, result.value);
  const auto edge = [&, factor = factor](std::size_t bin) {
    const double share = static_cast<double>(bin) / distance_bins;
    return factor * (is_logarithmic ? least * std::pow(10, share * decades) : share * result.value);
  };
  std::vector<Bin> bins;
  std::int64_t rows = 0;
  for (std::size_t bin = 0; bin < distance_bins; rows += counts[bin++])
    bins.push_back({edge(bin), edge(bin + 1), counts[bin],
                    fmt::format("{} from {:.4g} to {:.4g}", counted(counts[bin], "row"),
                                bin == 0 ? 0 : edge(bin), edge(bin + 1))});
  return fmt::format(R"(<h3>Distances</h3><div class="views">{}</div>)"
                     "\n",
                     histogram_html(bins, is_logarithmic ? 10 : 0, "distance" + unit, "rows",
                                    "The distances of " + counted(rows, "row") +
                                        (is_logarithmic ? "; the first bar starts at 0" : "")));
}

std::string gaps_html(const Communicator& comm, const Result& result, const Geometry& geometry) {
  const auto array = std::ranges::find(result.more, "gaps", &NamedArray::name);
  if (array == result.more.end() || result.count < 2) return "";
  const auto& gaps = std::get<std::vector<double>>(array->values);
  const std::int64_t first = comm.offsets(std::ssize(gaps))[comm.rank()];
  std::vector<Sample> samples;
  for (std::int64_t prefix = 1; prefix < first + std::ssize(gaps); prefix += 1 + prefix / 4)
    if (prefix >= first) samples.push_back({static_cast<double>(prefix), gaps[prefix - first]});
  samples = comm.gather_all(samples);
  samples.push_back({static_cast<double>(*result.count), result.value});
  const auto [unit, factor] = shown_unit(geometry, samples.front().y);
  for (Sample& sample : samples) sample = {sample.x, sample.y * factor};
  return fmt::format(R"(<h3>The order</h3><div class="views">{}</div>)"
                     "\n",
                     curve_html(samples, "centres", "radius" + unit, "What the first centres cover within"));
}

std::string list_html(const RunConfig& config, const std::vector<Result>& results) {
  if (results.size() < 2) return "";
  const Asked& lead = config.asked.front();
  std::vector<double> asked;
  for (const Asked& one : config.asked) {
    const Parameter& value = one.listed_value();
    asked.push_back(std::holds_alternative<Count>(value) ? static_cast<double>(std::get<Count>(value))
                                                         : std::get<double>(value));
  }
  const OptionSpec& option = *std::ranges::find(lead.question.job->options, lead.listed, &OptionSpec::name);
  const auto [unit, factor] = option.is_length ? shown_unit(config.options.geometry, std::ranges::max(asked))
                                               : std::pair(std::string(), 1.0);
  const auto curve = [&, unit = unit, factor = factor](const std::string& name, const std::string& caption,
                                                       const auto& sample) {
    std::vector<Sample> samples;
    for (std::size_t at = 0; at < results.size(); ++at)
      samples.push_back(sample(asked[at] * factor, results[at]));
    return curve_html(samples, lead.listed + unit, name, caption);
  };
  std::string curves;
  // Where the list is of radii, the value only repeats them.
  const bool sets_radius = option.is_length || option.need == "a radius";
  const auto [value_unit, value_factor] =
      shown_unit(config.options.geometry, std::ranges::max(results, {}, &Result::upper).upper);
  if (!sets_radius)
    curves += curve(
        "value" + value_unit,
        std::ranges::all_of(results, &Result::exact) ? "The value" : "The value, in its proved interval",
        [scale = value_factor](double x, const Result& result) {
          return Sample{x, result.value * scale, result.lower * scale, result.upper * scale};
        });
  const char* counted_things = results.front().largest_size ? "groups" : "rows";
  if (sets_radius && results.front().count)
    curves += curve(counted_things, fmt::format("The number of {}", counted_things),
                    [](double x, const Result& result) {
                      const auto count = static_cast<double>(*result.count);
                      return Sample{x, count, result.radius ? result.lower : count};
                    });
  if (results.front().largest_size)
    curves += curve("size", "The size of the largest group", [](double x, const Result& result) {
      return Sample{x, static_cast<double>(*result.largest_size)};
    });
  return fmt::format(R"(<section><h3>All {} answers</h3><div class="views">{}</div></section>)"
                     "\n",
                     results.size(), curves);
}

}  // namespace netprune::cli
