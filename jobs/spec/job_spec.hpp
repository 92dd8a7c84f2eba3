// All that the program, verify and the Python module know of a job.
#pragma once

#include <algorithm>

#include "jobs/spec/option.hpp"
#include "jobs/spec/words.hpp"

namespace netprune {

namespace audit {
struct Audit;
}

enum class Sets { one, one_or_two, two };
enum class Groups { none, around_centers, linked };
enum class Witness { none, pair, center };

/// The parts of a Result that a job fills. Groups come with their count.
struct Returns {
  Groups groups = Groups::none;
  bool certificate = false;         ///< unless the value is 0
  std::string mask{};               ///< what the marked rows are, as in "in the ball"; empty for no mask
  bool count = false;               ///< of the marked rows
  Witness witness = Witness::none;  ///< a pair only at eps 0
  bool neighbors = false;           ///< each row's, with their mean and rms
  bool radius = false;              ///< the value is a count, and the radius comes beside it
  bool uncovered = false;           ///< rows may be in no group, and the result has their weight
  std::vector<NamedArray> more{};   ///< as in Result::more, but empty

  [[nodiscard]] bool solution() const { return groups != Groups::none || !mask.empty(); }
  [[nodiscard]] bool row_values() const {
    return solution() || neighbors || std::ranges::count(more, "rows", &NamedArray::table) > 0;
  }
};

/// What holds for every result of a question.
struct Guarantee {
  double factor = 1;               ///< upper <= factor lower; infinite if none is promised
  bool minimizes = false;          ///< the value is what a solution costs, not a distance that was measured
  bool may_sample = false;         ///< the interval may have a failure probability
  std::optional<double> radius{};  ///< the value, where the question sets it
};

inline Guarantee measured_within_eps(const Question& question) { return {.factor = 1 + question.eps}; }
inline Guarantee least_within_eps(const Question& question) {
  return {.factor = 1 + question.eps, .minimizes = true};
}

/// The distance that a result speaks of.
inline double length_of(const Result& result) { return result.radius.value_or(result.value); }

/// What a job's sentences are made of. The distances are text already, with their unit.
struct Outcome {
  const Question& question;
  const Result& result;
  bool two_sets = false;
  std::string value;
  std::string radius;  ///< the question's
  std::vector<std::string> mean{};
  std::vector<std::string> rms{};

  [[nodiscard]] std::int64_t count() const { return result.count.value_or(0); }
  [[nodiscard]] const char* between_sets() const { return two_sets ? " between the two sets" : ""; }
  /// "The `quantity` is 0.5."
  [[nodiscard]] std::string measured(const std::string& quantity) const {
    return "The " + quantity + (result.exact() ? " is " : " is about ") + value + ".";
  }
  /// "`scope`, the mean is 0.5 and the root mean square 0.6." Empty if the result has no such entry.
  [[nodiscard]] std::string moments(const std::string& scope, std::size_t entry) const {
    if (entry >= mean.size() || entry >= rms.size()) return "";
    return scope + ", the mean is " + mean[entry] + " and the root mean square " + rms[entry] + ".";
  }
};

/// What is said of a result, beyond its interval and its witness.
struct Sentences {
  std::string finding;
  std::string guarantee{};  ///< in place of the sentence on the interval
  std::string remark{};
};

struct JobSpec {
  std::string name;
  Sets sets = Sets::one;
  std::string usage{};  ///< the options that are needed, as the usage line shows them
  std::string summary;
  std::string example;  ///< what follows the name on a command line
  OptionSpecs options;
  Returns returns;  ///< all that any question may get
  /// Takes out what one question does not get. May be null.
  void (*narrow_returns)(const Question&, Returns&) = nullptr;
  bool reads_given_coordinates = false;  ///< after the sort, even if no solution is asked for
  /// Throws Error for a question that cannot be put.
  Guarantee (*guarantee)(const Question&);
  Sentences (*tell)(const Outcome&);
  /// These two are collective. The check is given only results that fit `returns` and `guarantee`.
  Result (*call)(Analysis&, const Question&);
  void (*check)(const audit::Audit&);
};

inline Returns returns_of(const Question& question) {
  Returns returns = question.job->returns;
  if (question.job->narrow_returns != nullptr) question.job->narrow_returns(question, returns);
  return returns;
}

/// Collective.
inline Result ask(Analysis& analysis, const Question& question) {
  return question.job->call(analysis, question);
}

}  // namespace netprune
