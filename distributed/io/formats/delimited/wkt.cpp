#include "distributed/io/formats/delimited/wkt.hpp"

#include <algorithm>

#include "distributed/io/base/words.hpp"

namespace netprune::io {

std::optional<WktPoint> parse_wkt_point(std::string_view field) {
  const auto take = [&](std::string_view word) {
    const bool is_there = lowered(field.substr(0, word.size())) == word;
    if (is_there) field = trimmed(field.substr(word.size()));
    return is_there;
  };
  if (!field.empty() && (is_digit(field[0]) || field[0] == '-')) return std::nullopt;
  field = trimmed(field);
  if (take("srid=")) field = trimmed(field.substr(field.find(';') + 1));
  if (!take("point")) return std::nullopt;
  const bool has_z = take("z");
  const bool has_m = take("m");
  if (take("empty")) return field.empty() ? std::optional(WktPoint{}) : std::nullopt;
  if (!take("(") || !field.ends_with(')')) return std::nullopt;
  const std::vector<std::string_view> numbers = words_of(field.substr(0, field.size() - 1));
  // PostGIS leaves out the Z.
  const bool is_whole =
      has_z || has_m ? numbers.size() == 2U + has_z + has_m : numbers.size() >= 2 && numbers.size() <= 4;
  if (!is_whole) return std::nullopt;
  WktPoint point{.dim = has_m && !has_z ? 2 : std::min<std::size_t>(numbers.size(), 3)};
  std::copy_n(numbers.begin(), point.dim, point.numbers.begin());
  return point;
}

int srid_of(std::string_view field) {
  if (lowered(field.substr(0, 5)) != "srid=") return 0;
  const std::int64_t code = parse_whole(field.substr(5, field.find(';') - 5)).value_or(0);
  return code > 0 && code < 1000000 ? static_cast<int>(code) : 0;
}

}  // namespace netprune::io
