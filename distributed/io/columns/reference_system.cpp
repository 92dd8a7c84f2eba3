#include "distributed/io/columns/reference_system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"

namespace netprune::io {
namespace {

/// KEYWORD[item, ...], or a bare word, number or quoted text, which has no items.
struct WktNode {
  std::string text;  ///< a keyword is in lower case
  std::vector<WktNode> items{};

  [[nodiscard]] bool is(std::string_view keywords) const {
    return !items.empty() && std::ranges::count(words_of(keywords), text) > 0;
  }
  [[nodiscard]] const WktNode* child(std::string_view keywords) const {
    const auto found = std::ranges::find_if(items, [&](const WktNode& item) { return item.is(keywords); });
    return found == items.end() ? nullptr : &*found;
  }
  /// The first in the order of the text, this one included.
  [[nodiscard]] const WktNode* find(std::string_view keywords) const {
    if (is(keywords)) return this;
    for (const WktNode& item : items)
      if (const WktNode* found = item.find(keywords)) return found;
    return nullptr;
  }
  [[nodiscard]] std::string word(std::size_t at) const { return at < items.size() ? items[at].text : ""; }
};

std::optional<WktNode> take_wkt_node(std::string_view& rest, std::size_t depth) {
  rest = trimmed(rest);
  const bool is_quoted = rest.starts_with('"');
  std::size_t end = is_quoted ? rest.find('"', 1) : rest.find_first_of(",[]()");
  while (is_quoted && end != std::string_view::npos && rest.substr(end).starts_with("\"\""))
    end = rest.find('"', end + 2);
  if (end == std::string_view::npos || depth > limits::nesting) return std::nullopt;
  WktNode node{std::string(trimmed(is_quoted ? rest.substr(1, end - 1) : rest.substr(0, end)))};
  rest = trimmed(rest.substr(is_quoted ? end + 1 : end));
  if (!rest.starts_with('[') && !rest.starts_with('(')) return node;
  node.text = lowered(node.text);
  do {
    rest.remove_prefix(1);
    auto item = take_wkt_node(rest, depth + 1);
    if (!item) return std::nullopt;
    node.items.push_back(std::move(*item));
  } while (rest.starts_with(','));
  if (!rest.starts_with(']') && !rest.starts_with(')')) return std::nullopt;
  rest = trimmed(rest.substr(1));
  return node;
}

int epsg_code_of(const WktNode& system) {
  const WktNode* id = system.child("authority id");
  const auto code = id != nullptr && lowered(id->word(0)) == "epsg" ? parse_whole(id->word(1)) : std::nullopt;
  return code && *code > 0 && *code < 1000000 ? static_cast<int>(*code) : 0;
}

/// A unit has a name and a size. Some writers give any unit the size 1, so a known name outranks a size that
/// is far off.
std::string unit_in(const WktNode& owner, Unit::Kind kind) {
  const WktNode* node = owner.child(kind == Unit::Kind::angle ? "unit angleunit" : "unit lengthunit");
  if (node == nullptr) return "";
  const std::string name = node->word(0);
  const std::string sized = node->word(1) + (kind == Unit::Kind::angle ? " rad" : " m");
  const auto ratio = unit_ratio(sized, name);
  const double error = std::abs(ratio.value_or(0) - 1);
  const bool trusts_name = ratio && (error < 1e-7 || error > 1e-3 || kind == Unit::Kind::angle);
  return trusts_name || !parse_unit(sized) ? name : sized;
}

/// The unit of all axes, or else that of the first which is, or is not, the height.
std::string axis_unit_of(const WktNode& system, Unit::Kind kind, bool of_height) {
  for (const WktNode& axis : system.items)
    if (axis.is("axis") && (lowered(axis.word(1)) == "up" || lowered(axis.word(1)) == "down") == of_height)
      if (std::string unit = unit_in(axis, kind); !unit.empty()) return unit;
  return unit_in(system, kind);
}

/// The numbers that make a projection what it is, in an order that does not depend on the writer.
void list_parameters(const WktNode& node, std::vector<std::string>& values) {
  if (node.is("parameter spheroid ellipsoid"))
    values.push_back(fmt::format("{:.9g}", parse_real(node.word(1)).value_or(0)));
  for (const WktNode& item : node.items) list_parameters(item, values);
}

std::string letters_and_digits(std::string_view text) {
  std::string plain = lowered(text);
  std::erase_if(plain, [](char c) { return !is_digit(c) && (c < 'a' || c > 'z'); });
  return plain;
}

/// ESRI's WGS_1984_UTM_Zone_10N is the registry's WGS 84 / UTM zone 10N.
std::string usual_name(std::string_view name) {
  std::string plain = letters_and_digits(name);
  if (plain.starts_with("gcs")) plain.erase(0, 3);
  if (const std::size_t year = plain.find("198"); year != std::string::npos) plain.erase(year, 2);
  return plain;
}

}  // namespace

std::string ReferenceSystem::label() const {
  const std::string codes =
      code == 0 ? ""
                : fmt::format("EPSG:{}{}", code, vertical_code == 0 ? "" : fmt::format("+{}", vertical_code));
  if (name.empty()) return codes.empty() ? shown(definition) : codes;
  return codes.empty() ? shown(name) : fmt::format("{} ({})", shown(name), codes);
}

bool systems_differ(const ReferenceSystem& one, const ReferenceSystem& other, bool with_heights) {
  if (!one.is_stated() || !other.is_stated()) return false;
  if (with_heights && one.vertical_code != 0 && other.vertical_code != 0 &&
      one.vertical_code != other.vertical_code)
    return true;
  const auto in_two_dimensions = [](int code) { return code == 4979 ? 4326 : code; };  // WGS 84 has both.
  if (one.code != 0 && other.code != 0) return in_two_dimensions(one.code) != in_two_dimensions(other.code);
  if (!one.definition.empty() && one.definition == other.definition) return false;
  const std::string name = usual_name(one.name);
  return name.empty() || name.starts_with("un") || name != usual_name(other.name);  // "unknown" and "unnamed"
}

std::optional<ReferenceSystem> parse_wkt_system(std::string_view text) {
  // ESRI puts a vertical system after the other, with a comma between.
  const std::string all = fmt::format("all[{}]", text.substr(0, text.find('\0')));
  std::string_view rest = all;
  const auto root = take_wkt_node(rest, 0);
  if (!root) return std::nullopt;
  const WktNode* place = root->find(
      "projcs projcrs projectedcrs geogcs geogcrs geographiccrs geodcrs geodeticcrs geoccs local_cs engcrs");
  const WktNode* height = root->find("vert_cs vertcs vertcrs verticalcrs");
  if (place == nullptr && height == nullptr) return std::nullopt;
  ReferenceSystem system{.wkt = all.substr(4, all.size() - 5)};
  if (place != nullptr) {
    const WktNode* axes = place->child("cs");
    system.is_geographic =
        place->is("geogcs") || (axes != nullptr && lowered(axes->word(0)) == "ellipsoidal");
    system.name = place->word(0);
    system.code = epsg_code_of(*place);
    system.unit = axis_unit_of(*place, system.is_geographic ? Unit::Kind::angle : Unit::Kind::length, false);
    if (!system.is_geographic && (axes != nullptr ? axes->word(1) == "3" : place->is("geoccs")))
      system.vertical_unit = axis_unit_of(*place, Unit::Kind::length, true);
    std::vector<std::string> values;
    list_parameters(*place, values);
    std::ranges::sort(values);
    for (const std::string& value : values) system.definition += value + ' ';
  }
  if (height != nullptr) {
    system.vertical_code = epsg_code_of(*height);
    system.vertical_unit = axis_unit_of(*height, Unit::Kind::length, true);
  }
  return system;
}

ReferenceSystem sky_frame(std::string_view frame, std::string_view equinox) {
  std::string name = lowered(trimmed(frame));
  equinox = trimmed(equinox);
  if (equinox.starts_with('J') || equinox.starts_with('B')) equinox.remove_prefix(1);
  std::optional<double> year = parse_real(equinox);
  // The defaults are those of FITS (Calabretta and Greisen, 2002).
  if (name.empty() && year) name = *year < 1984 ? "fk4" : "fk5";
  if (name.empty()) return {};
  if (name.starts_with("fk")) year = year.value_or(name == "fk5" ? 2000 : 1950);
  // FK5 at J2000 is within 0.1 arcseconds of ICRS, and catalogues use the two names for each other.
  if (name == "icrs" || (name == "fk5" && year == 2000)) return {.name = "ICRS or J2000"};
  if (!name.starts_with("fk")) return {.name = name};
  return {.name = fmt::format("FK{} {}{:.6g}", name.substr(2), name == "fk5" ? 'J' : 'B', *year)};
}

std::pair<std::string, std::optional<double>> frame_keywords(const ReferenceSystem& system) {
  const std::vector<std::string_view> words = words_of(system.name);
  if (words.empty() || !system.wkt.empty()) return {};
  return {std::string(words[0]),
          words[0].starts_with("FK") ? parse_real(words.back().substr(1)) : std::nullopt};
}

ReferenceSystem sky_frame_of_column(std::string_view name) {
  const std::string plain = letters_and_digits(name);
  if (plain.ends_with("icrs")) return sky_frame("icrs", "");
  for (const char* year : {"2000", "1950", "1900"})
    if (plain.ends_with(year)) return sky_frame("", year);
  if (plain == "glon" || plain == "l" || plain == "lii") return sky_frame("galactic", "");
  if (plain == "elon" || plain == "ecllon") return sky_frame("ecliptic", "");
  return {};
}

}  // namespace netprune::io
