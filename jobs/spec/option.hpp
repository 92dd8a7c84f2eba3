// The description of an option, and the options that several jobs share.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "jobs/spec/question.hpp"

namespace netprune {

/// A whole number of at least 1.
struct WholeField {
  std::int64_t Question::*member;
  std::int64_t plenty = 0;  ///< if above 0, any larger number is allowed too, and means the same
};

/// One of the three ways to give Question::rank.
enum class RankField { smallest, largest, quantile };

/// An option's type, and where in a Question its value goes. A double is finite, and no number is negative.
/// The program's own options have no field.
using Field =
    std::variant<std::monostate, bool Question::*, double Question::*, std::string Question::*,
                 std::optional<int> Question::*, std::optional<double> Question::*,
                 std::optional<Row> Question::*, std::optional<Outliers> Question::*, WholeField, RankField>;

struct OptionSpec {
  std::string name;   ///< without its dashes
  std::string value;  ///< what help calls the value; empty for a flag
  std::string help;
  std::string fallback{};  ///< the value if none is given
  Field field{};
  /// Exactly one of the options with the same `need` must be given. It says what they are, as in "a rank".
  std::string need{};
  bool names_second_set = false;  ///< its value is an input, of which only the coordinates are read
  bool is_length = false;         ///< on a sphere it may carry a unit

  /// Whether it takes several values, each of which is a question of its own.
  [[nodiscard]] bool takes_list() const { return value.ends_with("...]"); }
};

using OptionSpecs = std::vector<OptionSpec>;

[[nodiscard]] OptionSpec flag_option(const char* name, const char* help, bool Question::*member);
[[nodiscard]] OptionSpec eps_option(const char* fallback,
                                    const char* help = "upper <= (1 + E) lower; 0 is exact");
[[nodiscard]] OptionSpec radius_option(const char* help);
[[nodiscard]] OptionSpec require_option();
/// --k, --largest and --quantile, and then the `others`.
[[nodiscard]] OptionSpecs rank_options_and(const OptionSpecs& others);

}  // namespace netprune
