#include "jobs/cli/options/questions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "jobs/cli/options/values.hpp"

namespace netprune::cli {
namespace {

/// Parses an option's text by the type of its field, and stores the value there.
struct FieldParser {
  Question& question;
  const std::string& name;
  const std::string& text;
  const Geometry* geometry;  ///< if the value is a length

  [[nodiscard]] double amount() const {
    return geometry != nullptr ? parse_length(name, text, *geometry) : parse_amount(name, text);
  }

  Parameter operator()(std::monostate /*none*/) const { return text; }
  Parameter operator()(bool Question::*member) const { return question.*member = true; }
  Parameter operator()(double Question::*member) const { return question.*member = amount(); }
  // A requirement names colours, which are composed as they are read.
  Parameter operator()(std::string Question::*member) const {
    return question.*member = member == &Question::require ? io::composed(text) : text;
  }
  template <std::integral Whole>
  Parameter operator()(std::optional<Whole> Question::*member) const {
    return Count{(question.*member).emplace(parse_integer<Whole>(name, text, 0))};
  }
  Parameter operator()(std::optional<Outliers> Question::*member) const {
    if (!text.ends_with('%')) {
      const auto weight = parse_integer<Weight>(name, text, 0);
      question.*member = weight;
      return Count{weight};
    }
    question.*member = Outliers::percent(text.substr(0, text.size() - 1));
    return text;
  }
  Parameter operator()(std::optional<double> Question::*member) const {
    return (question.*member).emplace(amount());
  }
  Parameter operator()(WholeField field) const {
    if (field.plenty == 0) return Count{question.*field.member = parse_integer<std::int64_t>(name, text, 1)};
    const Count number = parse_whole(name, text, 1, greatest_count);
    question.*field.member = static_cast<std::int64_t>(std::min<Count>(number, field.plenty));
    return number;
  }
  Parameter operator()(RankField field) const {
    if (field == RankField::quantile) {
      question.rank = Rank::quantile(text);
      question.rank_words = text + " quantile";
      return std::strtod(text.c_str(), nullptr);
    }
    const Count k = parse_whole(name, text, 1, greatest_count);
    const bool smallest = field == RankField::smallest;
    question.rank = smallest ? Rank::smallest(k) : Rank::largest(k);
    question.rank_words = (k == 1 ? "" : nth(k) + " ") + (smallest ? "smallest" : "largest");
    return k;
  }
};

/// Refuses all but exactly one of the options that can meet the need.
void check_need(const JobSpec& job, const Arguments& arguments, const std::string& need) {
  OptionSpecs choices;
  for (const OptionSpec& option : job.options) {
    if (option.need != need) continue;
    for (const OptionSpec& earlier : choices) arguments.exclude(earlier.name, option.name);
    choices.push_back(option);
  }
  if (choices.size() == 1) static_cast<void>(arguments.needed(choices.front().name));
  std::string ways;
  for (const OptionSpec& option : choices) {
    if (arguments.has(option.name)) return;
    const char* before = ways.empty() ? "" : &option == &choices.back() ? " or " : ", ";
    ways += fmt::format("{}--{} {}", before, option.name, option.value.substr(0, option.value.find('[')));
  }
  refuse(fmt::format("{} needs {}: {}", job.name, need, ways));
}

/// `arguments` hold a single value for each option.
Asked plan_question(const JobSpec& job, const Arguments& arguments, const Geometry& geometry) {
  Asked asked{{.job = &job}, {}};
  for (const OptionSpec& option : job.options) {
    if (!arguments.has(option.name)) continue;
    const std::string& text = arguments.options.at(option.name);
    if (option.is_length && io::parse_length(text, geometry, "--" + option.name) &&
        arguments.has("sphere-radius") &&
        !io::parse_length(arguments.text("sphere-radius"), geometry, "--sphere-radius"))
      refuse(fmt::format(
          "--{} has a unit and --sphere-radius has none; give both one, as in --sphere-radius 3389.5km",
          option.name));
    const FieldParser parser{asked.question, option.name, text, option.is_length ? &geometry : nullptr};
    asked.parameters.emplace_back(option.name, std::visit(parser, option.field));
  }
  job.guarantee(asked.question);  // A question that cannot be put is refused before a long read.
  return asked;
}

}  // namespace

std::vector<Asked> plan_questions(const JobSpec& job, Arguments arguments, const Geometry& geometry) {
  for (const OptionSpec& option : job.options)
    if (!option.need.empty()) check_need(job, arguments, option.need);
  const auto listed = std::ranges::find_if(job.options, [&](const OptionSpec& option) {
    return option.takes_list() && arguments.has(option.name);
  });
  if (listed == job.options.end()) return {plan_question(job, arguments, geometry)};
  std::vector<Asked> asked;
  for (const std::string& value : parse_list(listed->name, arguments.text(listed->name))) {
    arguments.options[listed->name] = value;
    asked.push_back(plan_question(job, arguments, geometry));
    asked.back().listed = listed->name;
  }
  return asked;
}

}  // namespace netprune::cli
