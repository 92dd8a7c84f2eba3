#include "jobs/cli/results/answer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/json.hpp"

namespace netprune::cli {
namespace {

constexpr std::array<std::string_view, 4> action_names{"net", "prune", "done", "refine"};

template <class Value>
Json parameter_json(const Value& value) {
  return value;
}

Json parameter_json(Count number) {
  // Few readers of JSON keep the digits of a wider integer.
  if (number > std::numeric_limits<std::int64_t>::max()) return fmt::format("{}", number);
  return static_cast<std::int64_t>(number);
}

/// With answers `per_row` there is one direction, and its mean and rms are numbers instead of lists.
void add_result(Json& json, const Result& result, bool per_row) {
  json["value"] = result.value;
  json["lower"] = result.lower;
  json["upper"] = result.upper;
  json["exact"] = result.exact();
  json["failure_probability"] = result.failure_probability;
  if (result.count) json["count"] = *result.count;
  if (result.largest_size) json["largest_size"] = *result.largest_size;
  if (result.radius) json["radius"] = *result.radius;
  if (result.uncovered) json["uncovered"] = *result.uncovered;
  if (!result.mean.empty()) {
    const auto of = [&](const std::vector<double>& values) {
      return per_row ? Json(values.front()) : Json(values);
    };
    json["mean"] = of(result.mean);
    json["rms"] = of(result.rms);
  }
  if (result.witness_rows) json["witness"]["rows"] = *result.witness_rows;
  if (!result.witness_center.empty()) json["witness"]["center"] = result.witness_center;
  json["rounds"] = Json::array();
  for (const Round& round : result.rounds) {
    json["rounds"].push_back({{"radius", round.radius},
                              {"action", action_name(round.action)},
                              {"points", round.points},
                              {"lower", round.lower},
                              {"upper", round.upper}});
  }
}

Round parse_round(const Json& json, const std::string& source) {
  const auto length = [&](const char* key) {
    return json.at(key).is_null() ? infinity : json[key].get<double>();
  };
  const auto action = json.at("action").get<std::string>();
  const auto place = std::ranges::find(action_names, action) - action_names.begin();
  if (place == std::ssize(action_names))
    refuse(fmt::format("{} has a round of unknown kind '{}'", source, action));
  return {length("radius"), static_cast<Action>(place), json.at("points").get<std::int64_t>(),
          length("lower"), length("upper")};
}

Result parse_result(const Json& json, const std::string& source) {
  Result result;
  json.at("value").get_to(result.value);
  json.at("lower").get_to(result.lower);
  json.at("upper").get_to(result.upper);
  json.at("failure_probability").get_to(result.failure_probability);
  if (json.at("exact").get<bool>() != result.exact())
    refuse(source + " has an `exact` that contradicts its `lower` and `upper`");
  if (json.contains("count")) result.count = json["count"].get<std::int64_t>();
  if (json.contains("largest_size")) result.largest_size = json["largest_size"].get<Weight>();
  if (json.contains("radius")) result.radius = json["radius"].get<double>();
  if (json.contains("uncovered")) result.uncovered = json["uncovered"].get<Weight>();
  const auto numbers = [&](const char* key) {
    const Json entry = json.value(key, Json::array());
    return entry.is_array() ? entry.get<std::vector<double>>() : std::vector{entry.get<double>()};
  };
  result.mean = numbers("mean");
  result.rms = numbers("rms");
  const Json witness = json.value("witness", Json::object());
  if (witness.contains("rows")) result.witness_rows = witness["rows"].get<std::array<Row, 2>>();
  if (witness.contains("center")) witness["center"].get_to(result.witness_center);
  for (const Json& round : json.at("rounds")) result.rounds.push_back(parse_round(round, source));
  return result;
}

}  // namespace

std::string action_name(Action action) { return std::string(action_names[static_cast<std::size_t>(action)]); }

std::string answer_json(const RunConfig& config, const Asked& asked, const Answer& answer) {
  Json json{{"job", config.job}, {"parameters", Json::object()}};
  for (const auto& [name, parameter] : asked.parameters)
    json["parameters"][name] = std::visit([](const auto& value) { return parameter_json(value); }, parameter);
  json["points"] = answer.points;
  json["dim"] = answer.dim;
  json["ranks"] = answer.ranks;
  json["seed"] = config.options.seed;
  json["version"] = version();
  add_result(json, answer.result, asked.question.job->returns.neighbors);
  const auto& [read, compute, write] = answer.seconds;
  json["seconds"] = {{"read", read}, {"compute", compute}, {"write", write}};
  const Load& load = answer.most.load;
  json["load"] = {{"points", load.points},           {"halo_points", load.halo_points},
                  {"bytes_sent", load.bytes_sent},   {"messages", load.messages},
                  {"collectives", load.collectives}, {"peak_rss_bytes", answer.most.peak_rss_bytes}};
  return json_text(json);
}

Answer parse_answer(const std::string& json, const std::string& source) {
  try {
    const Json parsed = Json::parse(json);
    Answer answer;
    answer.result = parse_result(parsed, source);
    parsed.at("points").get_to(answer.points);
    parsed.at("dim").get_to(answer.dim);
    parsed.at("ranks").get_to(answer.ranks);
    const auto seconds = [&](const char* key) { return parsed.at("seconds").at(key).get<double>(); };
    answer.seconds = {seconds("read"), seconds("compute"), seconds("write")};
    const auto load = [&](const char* key) { return parsed.at("load").at(key).get<std::int64_t>(); };
    answer.most = {
        {load("points"), load("halo_points"), load("bytes_sent"), load("messages"), load("collectives")},
        load("peak_rss_bytes")};
    return answer;
  } catch (const Json::exception& error) {
    refuse(fmt::format("{} has a damaged `result` attribute: {}", source, error.what()));
  }
}

}  // namespace netprune::cli
