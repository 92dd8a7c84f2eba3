#include "distributed/io/formats/las/projection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io::las {
namespace {

enum GeoKey {
  model_key = 1024,  ///< 1 if projected, 2 if geographic, 3 if geocentric
  citation_key = 1026,
  geographic_key = 2048,
  geographic_citation_key = 2049,
  geocentric_unit_key = 2052,
  angle_unit_key = 2054,
  projected_key = 3072,
  projected_citation_key = 3073,
  length_unit_key = 3076,
  vertical_key = 4096,
  vertical_unit_key = 4099,
};

class GeoKeys {
 public:
  GeoKeys(const ByteSource& source, const Header& header) {
    constexpr int reals_record = 34736;
    constexpr int texts_record = 34737;
    const std::string keys = contents_of(source, header, {wkt_record.user, 34735});
    const std::string reals = contents_of(source, header, {wkt_record.user, reals_record});
    const std::string texts = contents_of(source, header, {wkt_record.user, texts_record});
    // After a head of the same size, each key has its number, where its value is, a count, and the value or
    // its offset.
    for (std::size_t at = 8; at + 8 <= keys.size(); at += 8) {
      const auto word = [&](std::size_t place) { return load_little<std::uint16_t>(&keys[at + 2 * place]); };
      const std::size_t value = word(3);
      if (word(1) == 0) numbers_[word(0)] = word(3);
      if (word(1) == reals_record && 8 * value + 8 <= reals.size())
        numbers_[word(0)] = load_little<double>(&reals[8 * value]);
      if (word(1) == texts_record && value < texts.size()) {
        const std::string_view text =
            unpadded(std::string_view(texts).substr(value, std::min<std::size_t>(word(2), 200)));
        texts_[word(0)] = text.substr(0, text.find('|'));
      }
    }
  }

  /// 0 if the key is absent, or defers to others.
  [[nodiscard]] int code(GeoKey key) const {
    constexpr int defined_by_user = 32767;
    const double value = numbers_.contains(key) ? numbers_.at(key) : 0;
    return value > 0 && value < defined_by_user ? static_cast<int>(value) : 0;
  }
  [[nodiscard]] std::string text(GeoKey key) const { return texts_.contains(key) ? texts_.at(key) : ""; }

  /// A unit that the registry lacks has its size in the next key.
  [[nodiscard]] std::string unit(GeoKey key) const {
    static const std::map<int, std::string> names{{1025, "mm"},
                                                  {1033, "cm"},
                                                  {9001, "m"},
                                                  {9002, "ft"},
                                                  {9003, "US survey foot"},
                                                  {9005, "0.3047972654 m"},
                                                  {9036, "km"},
                                                  {9101, "rad"},
                                                  {9102, "degree"},
                                                  {9103, "arcmin"},
                                                  {9104, "arcsec"},
                                                  {9105, "gon"},
                                                  {9106, "gon"},
                                                  {9122, "degree"}};
    if (const int number = code(key); number != 0)
      return names.contains(number) ? names.at(number) : fmt::format("EPSG unit {}", number);
    const auto size = numbers_.find(key + 1);
    return size == numbers_.end() ? ""
                                  : fmt::format("{} {}", size->second, key == angle_unit_key ? "rad" : "m");
  }

  /// Those of a projection that the registry lacks.
  [[nodiscard]] std::string parameters() const {
    std::string all;
    for (auto key = numbers_.upper_bound(projected_key); key != numbers_.lower_bound(vertical_key); ++key)
      if (key->first != length_unit_key) all += fmt::format("{}={:.9g} ", key->first, key->second);
    return all;
  }

 private:
  std::map<int, double> numbers_;
  std::map<int, std::string> texts_;
};

/// The longest runs of the EPSG registry in which every projection is in metres. They hold UTM and most
/// national grids.
bool is_metric_projection(int code) {
  constexpr std::array<std::pair<int, int>, 11> runs{{{2315, 2866},
                                                      {2995, 3079},
                                                      {3168, 3358},
                                                      {3761, 3989},
                                                      {4462, 5469},
                                                      {20064, 22293},
                                                      {24600, 26722},
                                                      {26891, 27260},
                                                      {27391, 29333},
                                                      {30339, 32000},
                                                      {32180, 32663}}};
  return code >= 32700 ||
         std::ranges::any_of(runs, [&](auto run) { return code >= run.first && code <= run.second; });
}

std::string unit_of_heights(int code) {
  const auto is_among = [&](std::initializer_list<int> codes) { return std::ranges::count(codes, code) > 0; };
  if (is_among({5702, 6358, 6359, 6360, 8052, 8053})) return "US survey foot";
  if (is_among({5614, 5754, 6130, 6131, 6132, 8050, 8051, 8228, 8897})) return "ft";
  return code == 0 ? "" : "m";
}

ReferenceSystem system_of(const GeoKeys& keys) {
  constexpr int geocentric_wgs84 = 4978;  // laspy calls it geographic.
  const int model =
      keys.code(geographic_key) == geocentric_wgs84 && keys.code(model_key) == 2 ? 3 : keys.code(model_key);
  ReferenceSystem system;
  system.is_geographic = model == 2 || (model == 0 && keys.code(geographic_key) != 0 &&
                                        keys.code(projected_key) == 0 && keys.unit(length_unit_key).empty());
  // A projection outranks a wrong model.
  if (keys.code(projected_key) != 0) system.is_geographic = false;
  system.code = keys.code(system.is_geographic || model == 3 ? geographic_key : projected_key);
  system.name = keys.text(system.is_geographic ? geographic_citation_key : projected_citation_key);
  if (system.name.empty()) system.name = keys.text(citation_key);
  if (system.code == 0) system.definition = keys.parameters();
  system.unit = keys.unit(system.is_geographic ? angle_unit_key
                          : model == 3         ? geocentric_unit_key
                                               : length_unit_key);
  if (system.unit.empty())
    system.unit = system.is_geographic ? "degree" : is_metric_projection(system.code) ? "m" : "";
  // The first GeoTIFF had codes for an ellipsoid or a datum, which have no unit.
  const int vertical = keys.code(vertical_key);
  system.vertical_code = vertical >= 5001 && vertical <= 5199 ? 0 : vertical;
  system.vertical_unit = keys.unit(vertical_unit_key);
  if (system.vertical_unit.empty()) system.vertical_unit = unit_of_heights(system.vertical_code);
  return system;
}

}  // namespace

Projection read_projection(const ByteSource& source, const Header& header) {
  const ReferenceSystem keyed = system_of(GeoKeys(source, header));
  const std::string text = contents_of(source, header, wkt_record);
  const auto spelled = parse_wkt_system(text);
  const bool has_keys = keyed.is_stated() || !keyed.unit.empty();
  if (!spelled) return {keyed, !has_keys && unpadded(text).find('[') != std::string_view::npos};
  const bool prefers_text =
      (load_little<std::uint16_t>(&header.bytes[at::encoding]) & reference_is_wkt) != 0 || keyed.code == 0;
  ReferenceSystem system = prefers_text && spelled->is_stated() ? *spelled : keyed;
  for (const ReferenceSystem& other : {keyed, *spelled}) {
    if (system.unit.empty()) system.unit = other.unit;
    if (system.vertical_code == 0) system.vertical_code = other.vertical_code;
    if (system.vertical_unit.empty()) system.vertical_unit = other.vertical_unit;
  }
  return {system};
}

}  // namespace netprune::io::las
