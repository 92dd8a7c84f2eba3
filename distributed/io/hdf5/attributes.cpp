#include "distributed/io/hdf5/attributes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/hdf5/storage.hpp"

namespace netprune::io::hdf5 {
namespace {

/// It gives away files from before netCDF 4.4.1, which bear no other mark on most variables.
constexpr long double netcdf_real_fill = 0x1.ep122;

/// Some writers spell an attribute's numbers as text.
template <class T = double>
std::vector<T> spelled_numbers(const File& file, const std::string& path, const char* name) {
  std::vector<T> values = file.numbers<T>(path, name);
  for (const std::string& text : file.texts(path, name))
    if (const auto value = parse_real(trimmed(text))) values.push_back(*value);
  return values;
}

double packing_constant(const File& file, const std::string& path, const char* name, double otherwise) {
  if (!file.has_attribute(path, name)) return otherwise;
  const auto values = spelled_numbers(file, path, name);
  if (values.size() != 1 || !std::isfinite(values[0]))
    refuse(file.label(path), fmt::format("its attribute {} is not one number; correct or remove it", name));
  return values[0];
}

/// A number from an attribute, rounded as it would be in a dataset of floats.
template <class T>
T as_stored(const Dataset& dataset, T number) {
  const bool floats = H5Tget_class(dataset.type) == H5T_FLOAT && H5Tget_size(dataset.type) == sizeof(float);
  return floats && std::abs(number) <= std::numeric_limits<float>::max() ? static_cast<float>(number)
                                                                         : number;
}

template <class T>
T unwrapped(const Dataset& dataset, const Packing& packing, T stored) {
  return stored < 0 && packing.is_unsigned ? stored + std::exp2(static_cast<T>(8 * H5Tget_size(dataset.type)))
                                           : stored;
}

/// CF states the range in stored numbers. Many writers state it unpacked, which shows in a wider type.
void add_valid_range(const File& file, const std::string& path, const Dataset& dataset, Packing& packing) {
  Coding& coding = packing.coding;
  const bool real = H5Tget_class(dataset.type) == H5T_FLOAT;
  const std::size_t bytes = H5Tget_size(dataset.type);
  const bool scaled = coding.scale != 0 && (coding.scale != 1 || coding.zero != 0);
  const auto bound = [&](const char* name, std::size_t place, bool from_below) {
    const auto limits = spelled_numbers(file, path, name);
    if (place >= limits.size() || std::isnan(limits[place])) return;
    double limit = unwrapped(dataset, packing, limits[place]);
    if (scaled && file.real_bytes(path, name) > (real ? bytes : 0)) {
      limit = (limits[place] - coding.zero) / coding.scale;
      if (!real) limit = std::round(limit);
      if (coding.scale < 0) from_below = !from_below;
    }
    (from_below ? coding.least : coding.most) = as_stored(dataset, limit);
  };
  bound("valid_min", 0, true);
  bound("valid_max", 0, false);
  if (spelled_numbers(file, path, "valid_range").size() == 2) {
    bound("valid_range", 0, true);
    bound("valid_range", 1, false);
  }
  // Before netCDF had unsigned bytes, a range that only they can fill declared them.
  if (!real && bytes == 1 && coding.least >= 0 && coding.most > 127 && coding.most <= 255)
    packing.is_unsigned = true;
  if (coding.least > coding.most) std::tie(coding.least, coding.most) = std::pair(-infinity, infinity);
}

ReferenceSystem mapped_system(const File& file, const std::string& variable) {
  for (const char* attribute : {"crs_wkt", "spatial_ref"})
    if (auto system = parse_wkt_system(file.text(variable, attribute))) return std::move(*system);
  const std::string kind = file.text(variable, "grid_mapping_name");
  if (kind == "latitude_longitude")
    return {.name = file.text(variable, "geographic_crs_name"),
            .definition = kind,
            .is_geographic = true,
            .unit = "degrees"};
  ReferenceSystem system{.definition = kind};
  for (const std::string_view name :
       words_of("longitude_of_central_meridian longitude_of_projection_origin latitude_of_projection_origin "
                "straight_vertical_longitude_from_pole standard_parallel scale_factor_at_central_meridian "
                "false_easting "
                "false_northing semi_major_axis"))
    for (const double value :
         kind.empty() ? std::vector<double>() : file.numbers(variable, std::string(name)))
      system.definition += fmt::format(" {:.9g}", value);
  return system;
}

}  // namespace

bool is_netcdf(const File& file, const std::string& path) {
  return file.has_attribute("/", "_NCProperties") || file.has_attribute(path, "_Netcdf4Dimid") ||
         file.has_attribute(path, "_Netcdf4Coordinates");
}

Packing packing_of(const File& file, const std::string& path) {
  const Dataset dataset = file.dataset(path);
  Packing packing;
  if (!dataset.numeric()) return packing;
  const std::size_t bytes = H5Tget_size(dataset.type);
  const bool real = H5Tget_class(dataset.type) == H5T_FLOAT;
  Coding& coding = packing.coding;
  coding.missing = spelled_numbers<long double>(file, path, "_FillValue");
  // netCDF fills what was never written with a default, which for bytes is a value like any other.
  if (const auto fill = chosen_fill_value(dataset);
      coding.missing.empty() && bytes > 1 && (is_netcdf(file, path) || fill == std::vector{netcdf_real_fill}))
    coding.missing = fill;
  for (const long double mark : spelled_numbers<long double>(file, path, "missing_value"))
    coding.missing.push_back(as_stored(dataset, mark));
  packing.is_unsigned = !real && lowered(file.text(path, "_Unsigned")) == "true";
  coding.scale = packing_constant(file, path, "scale_factor", 1);
  coding.zero = packing_constant(file, path, "add_offset", 0);
  add_valid_range(file, path, dataset, packing);
  for (long double& mark : coding.missing) mark = unwrapped(dataset, packing, mark);
  return packing;
}

std::string stated_unit(const File& file, const Field& field) {
  if (!file.has_dataset(field.dataset)) return "";
  const Dataset dataset = file.dataset(field.dataset);
  // The attribute may list a unit for each member of a table, or for each column of a matrix.
  std::int64_t column = 0;
  std::int64_t columns = 1;
  if (!field.member.empty()) {
    column = H5Tget_member_index(dataset.type, field.member.front().c_str());
    columns = H5Tget_nmembers(dataset.type);
  } else if (const std::size_t axes = field.at.size(); axes > 1) {
    const std::size_t axis = field.row_axis == axes - 1 ? axes - 2 : axes - 1;
    column = field.at[axis];
    columns = dataset.shape[axis];
  }
  for (const char* name : {"units", "unit", "Units", "Unit", "UNITS"}) {
    const auto units = file.texts(field.dataset, name);
    if (units.size() == 1) return units[0];
    if (std::ssize(units) == columns && column >= 0) return units[column];
  }
  // Snapshots give the length of their unit, but for factors of a and h, so it is compared and not converted.
  for (const char* name : {"to_cgs", "Conversion factor to CGS (not including cosmological corrections)"})
    if (const auto factor = file.numbers(field.dataset, name); factor.size() == 1 && factor[0] > 0)
      return fmt::format("units of {:.4g} cm", factor[0]);
  return "";
}

ReferenceSystem stated_system(const File& file, const std::string& dataset) {
  // CF names a variable that describes the system, perhaps as in "crs: x y".
  const std::string mapping = file.text(dataset, "grid_mapping");
  const std::string home = parent_of(dataset);
  for (const std::string& name :
       {mapping.substr(0, mapping.find(':')), std::string("crs"), std::string("spatial_ref")})
    if (ReferenceSystem system = mapped_system(file, path_in(home, name)); system.is_stated()) return system;
  // An export has it at its root.
  if (auto system = parse_wkt_system(file.text(home, "crs_wkt"))) return std::move(*system);
  if (const auto code = file.numbers(home, "epsg"); code.size() == 1 && code[0] > 0 && code[0] < 1e6)
    return {.code = static_cast<int>(code[0])};
  for (const std::string& owner : {dataset, home}) {
    const std::vector<double> year = file.numbers(owner, "EQUINOX");
    const std::string equinox = year.empty() ? file.text(owner, "EQUINOX") : fmt::format("{}", year[0]);
    if (ReferenceSystem frame = sky_frame(file.text(owner, "RADESYS"), equinox); frame.is_stated())
      return frame;
  }
  return {};
}

bool is_eastward(const std::string& unit) {
  std::string rest = lowered(unit);
  std::erase_if(rest, [](char c) { return c == '_' || c == ' '; });
  if (!rest.starts_with("degree")) return false;
  rest.erase(0, rest.find_first_not_of('s', std::string_view("degree").size()));
  return rest == "east" || rest == "e";
}

}  // namespace netprune::io::hdf5
