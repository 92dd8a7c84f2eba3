#include "distributed/io/columns/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <string>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

struct KnownUnit {
  Unit unit;
  std::string_view symbols;  ///< their letter case matters: Mm is no millimetre
  std::string_view names;    ///< as folded_name() gives them, without the s of a plural
};

constexpr Unit metres(long double size) { return {Unit::Kind::length, size}; }
constexpr Unit degrees(long double size) { return {Unit::Kind::angle, size}; }

constexpr long double radian_degrees = 180 / std::numbers::pi_v<long double>;
constexpr long double au_metres = 149597870700.0L;
constexpr long double parsec_metres = au_metres * 3600 * radian_degrees;

constexpr std::array known_units{
    KnownUnit{metres(1), "m M", "meter metre"},
    KnownUnit{metres(1e6L), "Mm", "megameter megametre"},
    KnownUnit{metres(1e3L), "km Km KM", "kilometer kilometre"},
    KnownUnit{metres(1e-1L), "dm", "decimeter decimetre"},
    KnownUnit{metres(1e-2L), "cm CM", "centimeter centimetre"},
    KnownUnit{metres(1e-3L), "mm MM", "millimeter millimetre"},
    KnownUnit{metres(1e-6L), "um \u00B5m \u03BCm", "micron micrometer micrometre"},
    KnownUnit{metres(1e-9L), "nm", "nanometer nanometre"},
    KnownUnit{metres(1e-10L), "A AA \u00C5 \u212B", "angstrom ang \u00E5ngstr\u00F6m \u00C5ngstr\u00F6m"},
    KnownUnit{metres(1e-12L), "pm", "picometer picometre"},
    KnownUnit{metres(5.29177210903e-11L), "", "bohr"},
    KnownUnit{metres(0.0254L), "in", "inch inches"},
    KnownUnit{metres(0.3048L), "ft FT", "foot feet internationalfoot internationalfeet"},
    KnownUnit{metres(1200.0L / 3937), "", "ussurveyfoot ussurveyfeet usfoot usfeet footus ftus usft"},
    KnownUnit{metres(0.9144L), "yd", "yard"},
    KnownUnit{metres(1609.344L), "mi", "mile"},
    KnownUnit{metres(1852), "nmi", "nauticalmile"},
    KnownUnit{metres(au_metres), "au AU", "astronomicalunit"},
    KnownUnit{metres(9460730472580800.0L), "ly lyr", "lightyear"},
    KnownUnit{metres(parsec_metres), "pc", "parsec"},
    KnownUnit{metres(1e3L * parsec_metres), "kpc Kpc", "kiloparsec"},
    KnownUnit{metres(1e6L * parsec_metres), "Mpc", "megaparsec"},
    KnownUnit{metres(1e9L * parsec_metres), "Gpc", "gigaparsec"},
    KnownUnit{degrees(1), "Grad",
              "deg degree \u00B0 \u00BA dd decimaldegree decdeg arcdeg arcdegree dms d:m:s dd:mm:ss"},
    KnownUnit{degrees(1e-3L), "mdeg", "millidegree"},
    KnownUnit{degrees(1e-6L), "udeg", "microdegree"},
    KnownUnit{degrees(15), "h H", "hr hour hourangle decimalhour hms h:m:s hh:mm:ss"},
    KnownUnit{degrees(1.0L / 60), "", "arcmin arcminute"},
    KnownUnit{degrees(1.0L / 3600), "", "arcsec arcsecond"},
    KnownUnit{degrees(1e-3L / 3600), "", "mas marcsec milliarcsec milliarcsecond"},
    KnownUnit{degrees(1e-6L / 3600), "", "uas \u00B5as \u03BCas uarcsec microarcsec microarcsecond"},
    KnownUnit{degrees(radian_degrees), "", "rad radian"},
    KnownUnit{degrees(1e-3L * radian_degrees), "mrad", "milliradian"},
    KnownUnit{degrees(1e-6L * radian_degrees), "urad \u00B5rad \u03BCrad", "microradian"},
    KnownUnit{degrees(0.9L), "", "gon gradian"},
};

std::string folded_name(std::string_view text) {
  std::string name = lowered(text);
  std::erase_if(name, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  return name;
}

std::optional<Unit> unit_named(std::string_view text) {
  const std::string name = folded_name(text);
  for (const KnownUnit& known : known_units) {
    if (std::ranges::count(words_of(known.symbols), text) > 0) return known.unit;
    for (const std::string_view spelling : words_of(known.names))
      if (name == spelling || name == std::string(spelling) + 's') return known.unit;
  }
  return std::nullopt;
}

/// CF's degrees_north, degE and the like.
std::optional<Unit> unit_with_direction(std::string_view text) {
  const std::string name = folded_name(text);
  for (const std::string_view direction : {"north", "east", "n", "e", "south", "west", "w"}) {
    if (!name.ends_with(direction)) continue;
    const auto unit = unit_named(std::string_view(name).substr(0, name.size() - direction.size()));
    if (unit && unit->kind == Unit::Kind::angle)
      return degrees(direction[0] == 's' || direction[0] == 'w' ? -unit->size : unit->size);
  }
  return std::nullopt;
}

/// A number, or a power of ten as FITS and VizieR write it: 10**-3, 10^(-3), 10-3.
std::optional<double> parse_factor(std::string text) {
  if (const auto number = parse_real(text)) return number;
  if (!text.starts_with("10")) return std::nullopt;
  std::erase_if(text, [](char c) { return std::string_view("*^(){}").find(c) != std::string_view::npos; });
  return parse_real("1e" + text.substr(2));
}

/// Such as the rest of "RA (J2000)", "Latitude (N)" and "height (in m a.s.l.)".
bool is_remark(std::string_view text) {
  const std::string word = folded_name(text.substr(0, text.find(',')));
  const auto starts = [&](std::string_view start) { return word.starts_with(start); };
  return std::ranges::count(words_of("n e s w north east up in asl decimal icrs"), word) > 0 ||
         parse_whole(word) || std::ranges::any_of(words_of("j2000 b19 wgs nad etrs gda epsg fk"), starts);
}

bool take_mark(std::string_view& text, std::initializer_list<std::string_view> marks) {
  const auto* found =
      std::ranges::find_if(marks, [&](std::string_view mark) { return text.starts_with(mark); });
  if (found != marks.end()) text = trimmed(text.substr(found->size()));
  return found != marks.end();
}

char take_hemisphere(std::string_view& text) {
  constexpr std::string_view letters = "NESW";
  const std::size_t at = letters.find(text.front()) != std::string_view::npos ? 0 : text.size() - 1;
  const char letter = text[at];
  const bool ends_seconds = letter == 'S' && text.find('M') != std::string_view::npos;
  if (letters.find(letter) == std::string_view::npos || ends_seconds) return 0;
  text = trimmed(at == 0 ? text.substr(1) : text.substr(0, at));
  return letter;
}

/// Passes what follows the degrees or hours, the minutes, or the seconds.
void take_part_end(std::string_view& text, int part, Sexagesimal& angle) {
  if (part == 0 && take_mark(text, {"h", "H"}))
    angle.lead = Sexagesimal::Lead::hours;
  else if (part == 0 && take_mark(text, {"deg", "d", "D", "\u00B0", "\u00BA"}))
    angle.lead = Sexagesimal::Lead::degrees;
  else if (part == 2)
    take_mark(text, {"s", "S", "''", "\"\"", "\"", "\u2033", "\u201D"});
  else if ((part == 0 || !take_mark(text, {"m", "M", "'", "\u2032", "\u2019"})) && text.size() > 1)
    take_mark(text, {":"});
}

}  // namespace

std::optional<Unit> parse_unit(std::string_view text) {
  constexpr std::size_t longest = 64;
  text = trimmed(text);
  if (text.size() > 2 && text.front() == '"' && text.back() == '"') text = text.substr(1, text.size() - 2);
  if (text.empty() || text.size() > longest) return std::nullopt;
  std::optional<double> factor = 1;
  if (is_digit(text.front())) {
    const std::size_t end = std::min(text.size(), text.find_first_not_of("0123456789.+-eE*^(){}"));
    const bool has_product_sign = text[end - 1] == '*' || text[end - 1] == '.';
    factor = parse_factor(std::string(text.substr(0, has_product_sign ? end - 1 : end)));
    text = trimmed(text.substr(end));
  }
  auto unit = unit_named(text);
  if (!unit) unit = unit_with_direction(text);
  if (!unit || !factor || !(*factor >= 1e-50 && *factor <= 1e50)) return std::nullopt;
  unit->size *= *factor;
  return unit;
}

std::optional<double> unit_ratio(std::string_view from, std::string_view to) {
  const auto one = parse_unit(from);
  const auto other = parse_unit(to);
  if (one && other && one->kind == other->kind) return static_cast<double>(one->size / other->size);
  const auto plain = [](std::string_view text) {
    const std::string name = folded_name(text);
    return name == "pix" || name == "pixel" || name == "pixels" ? "px" : name;
  };
  return plain(from) == plain(to) ? std::optional(1.0) : std::nullopt;
}

std::optional<double> parse_length(std::string_view text, const Geometry& geometry, std::string_view option) {
  std::size_t end = text.size();
  while (end > 0 && !is_digit(text[end - 1]) && text[end - 1] != '.') --end;
  const auto number = parse_real(text.substr(0, end));
  const auto unit = end < text.size() ? unit_named(trimmed(text.substr(end))) : std::nullopt;
  if (!number || !unit) return std::nullopt;
  const bool is_angle = unit->kind == Unit::Kind::angle;
  const auto fault = [&](std::string_view reason) {
    return Error(Status::bad_input, fmt::format("{} is {}, but {}", option, shown(text), reason));
  };
  if (!geometry.latlon)
    throw fault(fmt::format("such a unit needs {}; give a plain number, in the unit of the coordinates",
                            is_angle ? "--sky" : "--latlon"));
  if (is_angle != geometry.sky)
    throw fault(geometry.sky ? "--sky measures angles; give deg, arcmin, arcsec or mas"
                             : "--latlon measures lengths; give km, m or mi");
  // The decimal itself is scaled, so that 0.1m is the same double as 0.0001.
  long double exact = 0;
  std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), text.data() + end, exact);
  return static_cast<double>(exact * unit->size / (is_angle ? 1 : 1000));
}

std::string_view unit_in_name(std::string_view name) {
  name = trimmed(name);
  const std::size_t open = name.find_first_of("[(");
  if (open == std::string_view::npos || !(name.ends_with(']') || name.ends_with(')'))) {
    const std::string_view ending = name.substr(std::min(name.size() - 1, name.rfind('_')) + 1);
    // Other short endings mean other things, such as a band or an input.
    const bool is_clear =
        ending.size() > 2 || std::ranges::count(words_of("m km cm mm um nm ft pc"), ending) > 0;
    return is_clear && !ending.empty() && !is_digit(ending[0]) && parse_unit(ending) ? ending : "";
  }
  const std::string_view inside = trimmed(name.substr(open + 1, name.size() - open - 2));
  if (parse_unit(inside)) return inside;
  std::vector<std::string_view> words = words_of(inside);
  std::erase_if(words, is_remark);
  if (words.size() != 1) return words.empty() ? "" : inside;
  return words[0].ends_with(',') ? words[0].substr(0, words[0].size() - 1) : words[0];
}

std::optional<Sexagesimal> parse_sexagesimal(std::string_view text) {
  text = trimmed(text);
  if (text.empty()) return std::nullopt;
  Sexagesimal angle{.hemisphere = take_hemisphere(text)};
  bool is_negative = angle.hemisphere == 'S' || angle.hemisphere == 'W';
  if (angle.hemisphere != 0)
    angle.lead = Sexagesimal::Lead::degrees;
  else if (!take_mark(text, {"+"}))
    is_negative = take_mark(text, {"-", "\u2212"});
  int parts = 0;
  for (bool has_fraction = false; !text.empty(); ++parts) {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789.,"));
    const std::size_t whole_digits = std::min(digits.size(), digits.find_first_of(".,"));
    const auto value = parse_real(digits, digits.find(',') == std::string_view::npos ? '.' : ',');
    // Rounding can leave 60 minutes or seconds.
    if (parts == 3 || has_fraction || !value || whole_digits > (parts == 0 ? 3 : 2) ||
        (parts > 0 && *value > 60))
      return std::nullopt;
    has_fraction = whole_digits < digits.size();
    angle.seconds += *value * std::array{3600, 60, 1}[parts];
    text = trimmed(text.substr(digits.size()));
    take_part_end(text, parts, angle);
  }
  if (parts < (angle.lead == Sexagesimal::Lead::unmarked ? 2 : 1)) return std::nullopt;
  if (is_negative) angle.seconds = -angle.seconds;
  return angle;
}

}  // namespace netprune::io
