#include "distributed/io/columns/names.hpp"

#include <algorithm>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

using Spellings = std::initializer_list<std::string_view>;

bool is_among(std::string_view name, Spellings spellings) { return std::ranges::count(spellings, name) > 0; }

}  // namespace

std::string bare_name(std::string_view name) {
  name = trimmed(name);
  if (name.ends_with(']') || name.ends_with(')')) name = trimmed(name.substr(0, name.find_first_of("[(")));
  return lowered(composed(name));
}

std::string meaning_of(std::string_view name) {
  std::string bare = bare_name(name);
  std::string word = bare;
  // astropy stores a SkyCoord called c in c.ra and c.dec.
  if (word.ends_with(".ra") || word.ends_with(".dec")) word.erase(0, word.rfind('.') + 1);
  std::erase_if(word, [](char c) { return c == '_' || c == ' '; });
  const auto spells = [&](Spellings stems, Spellings endings) {
    return std::ranges::any_of(stems, [&](std::string_view stem) {
      return word == stem || (word.starts_with(stem) && is_among(word.substr(stem.size()), endings));
    });
  };
  const Spellings on_globe{"deg", "degrees", "dd"};
  const Spellings on_sky{"deg", "j2000", "icrs"};
  if (spells({"latitude", "lat", "decimallatitude"}, on_globe)) return "latitude";
  if (spells({"longitude", "lon", "long", "lng", "decimallongitude"}, on_globe)) return "longitude";
  if (spells({"ra", "rightascension"}, on_sky)) return "right ascension";
  return spells({"dec", "de", "declination"}, on_sky) ? "declination" : bare;
}

bool names_coordinates(const std::vector<std::string>& names, const ReadOptions& options) {
  std::vector<std::string> meanings;
  std::ranges::transform(names, std::back_inserter(meanings), meaning_of);
  const auto has_both = [&](std::array<std::string_view, 2> pair) {
    return std::ranges::count(meanings, pair[0]) > 0 && std::ranges::count(meanings, pair[1]) > 0;
  };
  const auto has_name = [&](const std::string& wanted) {
    return !parse_real(wanted) && std::ranges::any_of(names, [&](const std::string& name) {
      return name == wanted || bare_name(name) == lowered(composed(wanted));
    });
  };
  return has_both({"x", "y"}) || has_both(globe_angles.names) || has_both(sky_angles.names) ||
         (!options.columns.empty() && std::ranges::all_of(options.columns, has_name));
}

bool names_axis(std::string_view name) {
  const std::string meaning = meaning_of(name);
  return is_among(meaning, {"x", globe_angles.names[0], globe_angles.names[1], sky_angles.names[0]}) ||
         meaning.ends_with("_x") ||
         (meaning.ends_with("_0") && names_positions(meaning.substr(0, meaning.size() - 2)));
}

bool names_row_index(std::string_view name) {
  return is_among(bare_name(name),
                  {"id", "index", "idx", "row", "rowid", "fid", "objectid", "unnamed: 0", "rownames"});
}

bool names_positions(std::string_view name) {
  return is_among(bare_name(name), {"pos", "position", "positions", "xyz", "coords", "coordinates"});
}

}  // namespace netprune::io
