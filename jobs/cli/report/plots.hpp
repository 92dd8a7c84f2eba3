// Histograms and curves, as SVG.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace netprune::cli {

struct Bin {
  double from;
  double to;
  std::int64_t count;
  std::string title;  ///< shown under the pointer
};

/// With a `base` above 0, the bins lie on a logarithmic axis. Some bin has a count.
[[nodiscard]] std::string histogram_html(const std::vector<Bin>& bins, int base, const std::string& across,
                                         const std::string& up, const std::string& caption);

struct Sample {
  double x;
  double y;
  double lower = y;  ///< the two ends of a whisker
  double upper = y;
};

/// An axis is logarithmic if its values span decades.
[[nodiscard]] std::string curve_html(std::vector<Sample> samples, const std::string& across,
                                     const std::string& up, const std::string& caption);

}  // namespace netprune::cli
