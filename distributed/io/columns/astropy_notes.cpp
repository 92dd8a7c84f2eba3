#include "distributed/io/columns/astropy_notes.hpp"

#include <fmt/format.h>

#include <map>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

/// Takes a plain or quoted scalar, which ends before one of `ends`.
std::string take_yaml_scalar(std::string_view& rest, std::string_view ends) {
  rest = trimmed(rest);
  const char quote = rest.starts_with('\'') || rest.starts_with('"') ? rest.front() : '\0';
  std::string text;
  for (bool is_open = quote != '\0'; is_open && rest.size() > 1;) {
    rest.remove_prefix(1);
    const bool is_escape = rest.size() > 1 && rest.starts_with(quote == '"' ? "\\" : "''");
    if (is_escape) rest.remove_prefix(1);
    is_open = is_escape || rest.front() != quote;
    if (is_open) text += rest.front();
  }
  const std::string_view plain = rest.substr(0, rest.find_first_of(ends));
  rest.remove_prefix(std::min(rest.size(), plain.size() + 1));
  return quote != '\0' ? text : std::string(trimmed(plain));
}

/// The first value of each key in "{a: 1, b: 2}", or in lines "a: 1".
std::map<std::string, std::string> yaml_values(std::string_view text) {
  text = trimmed(text);
  const bool is_flow = text.starts_with('{');
  if (is_flow) text.remove_prefix(1);
  std::map<std::string, std::string> values;
  while (!text.empty()) {
    std::string key = take_yaml_scalar(text, ":");
    const bool is_empty = text.starts_with('\n') && !is_flow;
    values.try_emplace(std::move(key), is_empty ? "" : take_yaml_scalar(text, is_flow ? ",}" : "\n"));
  }
  return values;
}

/// The items of the list under "datatype:", each with the lines that continue it.
std::vector<std::string> column_entries(const std::vector<std::string>& lines) {
  std::vector<std::string> entries;
  bool is_inside = false;
  for (const std::string& line : lines) {
    if (is_inside && line.starts_with("- "))
      entries.push_back(line.substr(2));
    else if (is_inside && line.starts_with(' ') && !entries.empty())
      entries.back() += line.starts_with("   ") && !entries.back().starts_with('{') ? "" : '\n' + line;
    else
      is_inside = trimmed(line) == "datatype:";
  }
  return entries;
}

/// An equinox is a Time, which is written as a Julian date in two parts.
std::string equinox_year(std::string_view time) {
  auto parts = yaml_values(time.substr(std::min(time.size(), time.find('{'))));
  const auto day = parse_real(parts["jd1"]);
  return day ? fmt::format("{:.1f}", 2000 + (*day + parse_real(parts["jd2"]).value_or(0) - 2451545) / 365.25)
             : "";
}

/// Of the table's own keywords, which stand in a list of pairs or in one line.
std::string meta_value(const std::vector<std::string>& lines, std::string_view key) {
  for (const std::string& line : lines) {
    const std::size_t at =
        line.starts_with("- {") || line.starts_with("meta:") ? lowered(line).find(key) : std::string::npos;
    if (at == std::string::npos) continue;
    std::string_view rest = std::string_view(line).substr(at + key.size());
    return take_yaml_scalar(rest, ",}");
  }
  return "";
}

}  // namespace

void apply_astropy_notes(const std::vector<std::string>& lines, Schema& schema) {
  std::map<std::string, std::string> units;
  for (const std::string& entry : column_entries(lines)) {
    auto values = yaml_values(entry);
    units[values["name"]] = values["unit"];
  }
  for (Column& column : schema.columns) {
    auto found = units.find(column.name);
    if (found == units.end() && !column.vector.empty()) found = units.find(column.vector);
    if (found != units.end() && column.unit.empty()) column.unit = found->second;
  }
  if (!schema.system.is_stated())
    schema.system = sky_frame(meta_value(lines, "radesys:"), meta_value(lines, "equinox:"));

  // The keys of a SkyCoord come in alphabetical order.
  std::string equinox;
  bool is_inside = false;
  for (const std::string& line : lines) {
    const std::string_view entry = trimmed(line);
    is_inside = is_inside || entry.ends_with(".SkyCoord");
    if (is_inside && entry.starts_with("equinox:")) equinox = equinox_year(entry);
    if (!is_inside || !entry.starts_with("frame:")) continue;
    schema.system = sky_frame(entry.substr(6), equinox);
    return;
  }
}

}  // namespace netprune::io
