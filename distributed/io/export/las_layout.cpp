#include "distributed/io/export/las_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/formats/las/projection.hpp"

namespace netprune::io::las {
namespace {

/// The record that describes them has at most 65535 bytes.
constexpr std::size_t most_descriptors = UINT16_MAX / Descriptor::size;

void set_name(Descriptor& descriptor, std::string name) {
  name.resize(Descriptor::name_bytes);
  descriptor.bytes.replace(Descriptor::name_at, name.size(), name);
}

/// Whether a record is written anew, or is an index of points that have moved.
bool is_outdated(const Record& record) {
  return record.is(extra_bytes_record) || record.is(laszip_record) || record.user == "copc" ||
         record.is({"LAStools", 30});
}

/// Bytes without a type must be counted, so that the later ones are found after them. The count stands in the
/// place of the options, where laspy takes two of its bits for a scale and an offset.
void count_bytes(std::size_t count, const std::string& name, std::vector<Descriptor>& descriptors) {
  for (std::size_t done = 0; done < count;) {
    const std::size_t rest = std::min<std::size_t>(count - done, 255);
    const std::size_t width =
        rest < 32 ? std::min<std::size_t>(rest, 7) : rest & ~(Descriptor::has_scale | Descriptor::has_offset);
    descriptors.emplace_back().bytes[Descriptor::options_at] = static_cast<char>(width);
    set_name(descriptors.back(), done == 0 ? name : fmt::format("{:.24}_{}", name, done));
    done += width;
  }
}

/// Of one number.
Descriptor describe(const SheetColumn& column) {
  Descriptor descriptor;
  set_name(descriptor, column.name);
  do {
    ++descriptor.bytes[Descriptor::type_at];
  } while (descriptor.part_type() != column.type);
  if (column.coding.missing.empty()) return descriptor;
  descriptor.bytes[Descriptor::options_at] = Descriptor::has_null;
  store_little(&descriptor.bytes[Descriptor::null_at],
               static_cast<std::uint64_t>(static_cast<Count>(column.coding.missing[0])));
  return descriptor;
}

/// Maps an axis to integers of 32 bits, in the finest power of ten that spans it. A dropped row goes to the
/// lowest corner. Collective.
Coding grid_over(const Sheet& sheet, const Values& axis) {
  double least = infinity;
  double most = -infinity;
  for (std::size_t row = 0; row < sheet.table.size(); ++row) {
    if (sheet.table.is_dropped(row)) continue;
    least = std::min(least, axis.real_at(row));
    most = std::max(most, axis.real_at(row));
  }
  least = sheet.comm.min(least) + 0.0;  // The sum has no negative zero.
  most = sheet.comm.max(most) + 0.0;
  if (least == most) return {1e-3, least};
  for (int exponent = -300;; ++exponent) {
    // Parsed, because pow() differs between machines.
    const double scale = parse_real(fmt::format("1e{}", exponent)).value_or(1);
    const double offset = std::round((least / 2 + most / 2) / (1e6 * scale)) * (1e6 * scale) + 0.0;
    if (std::max(most - offset, offset - least) <= 2e9 * scale)
      return {scale, offset, {std::round((least - offset) / scale)}};
  }
}

/// For an axis of tiles that differ in scale or offset: the finest of their grids, moved by whole steps if it
/// would not reach all rows. Collective.
Coding grid_of_tiles(Sheet& sheet, std::size_t axis) {
  Sheet alone = sheet;
  std::erase_if(alone.columns, [&](const SheetColumn& column) { return column.origin != axis; });
  Coding grid = alone.columns.front().grid.front();
  std::array<double, 3> most{-infinity, -infinity, 0};  // of minus the step, the step, and its rounding
  sheet.comm.agree([&] {
    alone.read(alone.own_rows(), [&](std::span<const Values> values, std::span<const Index> picked) {
      for (const Index row : picked) {
        const double step = (values[0].real_at(row) - grid.zero) / grid.scale;
        most = {std::max(most[0], -step), std::max(most[1], step),
                std::max(most[2], std::abs(step - std::round(step)))};
      }
    });
  });
  sheet.comm.reduce_each(std::span<double>(most), [](double a, double b) { return std::max(a, b); });
  constexpr double reach = INT32_MAX - 2;
  const char name = "xyz"[axis];
  if (most[0] + most[1] > 2 * reach)
    refuse(sheet.path, fmt::format("the tiles span {} in {}, which LAS cannot hold in steps of {}; export "
                                   "fewer of them, or to .h5 or .fits",
                                   (most[0] + most[1]) * std::abs(grid.scale), name, grid.scale));
  if (std::max(most[0], most[1]) > reach) grid.zero += std::round((most[1] - most[0]) / 2) * grid.scale;
  if (most[2] > 0.01)
    sheet.warn(
        fmt::format("the tiles lie on different grids, so {} is rounded to steps of {}", name, grid.scale));
  return grid;
}

bool fits_attribute(const SheetColumn& column, const Column& attribute) {
  const Tally& tally = column.tally;
  if (!column.type.is_number() || !attribute.type.is_integer())
    return column.type.is_number() && tally.fits_double();
  const int bits = attribute.coding.bits;
  return !tally.has_gaps && (bits > 0 ? tally.fits(0, (1 << bits) - 1) : tally.fits(attribute.type));
}

class Planner {
 public:
  explicit Planner(Sheet& sheet) : sheet_(sheet) {}

  Layout copy(const ByteSource& source) {
    Header& header = layout_.header;
    std::vector<Descriptor> described;
    sheet_.comm.agree([&] {
      header = read_header(source);
      described = read_descriptors(source, header);
    });
    std::erase_if(header.records, is_outdated);
    for (std::size_t axis = 0; axis < 3; ++axis)
      if (sheet_.table.schema.columns[axis].varies) set_grid(axis, grid_of_tiles(sheet_, axis));
    sheet_.settle_types(
        [](const SheetColumn& column) { return column.is_added && column.type.is_integer(); });
    if (sheet_.has_joined()) {
      leave_out_text();
      sheet_.fit_names([](char) { return true; }, Descriptor::name_bytes);
    }
    start_point();
    const std::size_t standard = attributes_->schema.columns.size();
    std::size_t first = standard;
    for (const Descriptor& descriptor : described)
      if (descriptor.parts() > 0)
        own_descriptors_[std::exchange(first, first + descriptor.parts())] = descriptor;
    for (std::size_t at = 0; at < sheet_.columns.size();) {
      const std::size_t origin = sheet_.columns[at].origin.value_or(standard);
      at += origin < standard ? fill_attribute(at, origin) : add_extra_bytes(at);
    }
    return finish();
  }

  Layout create() {
    make_header();
    start_point();
    // Of two columns with an attribute's name, the first that fits takes it.
    std::map<std::string, std::size_t> taken;
    for (SheetColumn& column : sheet_.columns) {
      const auto attribute = attribute_named(column);
      if (!attribute || column.axis) continue;
      if (*attribute >= 3 && fits_attribute(column, attributes_->schema.columns[*attribute]) &&
          taken.emplace(lowered(column.name), *attribute).second)
        column.name = lowered(column.name);
      else
        column.name += "_input";
    }
    sheet_.fit_names([](char) { return true; }, Descriptor::name_bytes);
    const std::size_t standard = 3 + taken.size();
    if (const std::size_t extra = sheet_.columns.size() - standard; extra > most_descriptors) {
      for (SheetColumn& column : sheet_.columns) column.vector.clear();
      leave_out_last(sheet_, extra - most_descriptors,
                     "LAS has no room for more; choose among them with --export-columns",
                     [&](const SheetColumn& column) { return taken.contains(column.name); });
    }
    for (std::size_t at = 0; at < sheet_.columns.size(); ++at) {
      const SheetColumn& column = sheet_.columns[at];
      if (column.axis.value_or(3) < 3)
        fill_attribute(at, *column.axis);
      else if (taken.contains(column.name))
        fill_attribute(at, taken[column.name]);
      else
        add_extra_bytes(at);
    }
    withhold_dropped_rows();
    return finish();
  }

 private:
  [[nodiscard]] std::optional<std::size_t> attribute_named(const SheetColumn& column) const {
    const Columns found =
        attributes_->schema.where([&](const Column& one) { return one.name == lowered(column.name); });
    return found.empty() || column.is_added ? std::nullopt : std::optional(found[0]);
  }

  void leave_out_text() {
    sheet_.leave_out([](const SheetColumn& column) { return column.type.is_text(); },
                     "LAS holds no text; .csv, .fits and .h5 do");
  }

  void set_grid(std::size_t axis, const Coding& grid) {
    Header& header = layout_.header;
    grids_[axis] = grid;
    store_little(&header.bytes[at::scales + 8 * axis], header.scales[axis] = grid.scale);
    store_little(&header.bytes[at::offsets + 8 * axis], header.offsets[axis] = grid.zero);
  }

  void start_point() {
    add_standard_attributes(layout_.header, attributes_.emplace(nullptr));
    layout_.point.blank.assign(standard_point_bytes[layout_.header.format], '\0');
  }

  /// Of LAS 1.4, in the plainest point format that has the sheet's colours.
  void make_header() {
    Header& header = layout_.header;
    header.minor = 4;
    header.format = 8;
    start_point();
    sheet_.settle_types([&](const SheetColumn& column) {
      return !column.axis && (attribute_named(column) || (!column.origin && column.type.is_integer()));
    });
    leave_out_unusual(sheet_);
    leave_out_text();
    const auto has = [&](std::string_view name) {
      return std::ranges::any_of(sheet_.columns, [&](const SheetColumn& column) {
        return lowered(column.name) == name && fits_attribute(column, Column::stored("", unsigned_of(2)));
      });
    };
    header.format = has("nir") ? 8 : has("red") || has("green") || has("blue") ? 7 : 6;

    std::string& bytes = header.bytes = "LASF";
    bytes.resize(least_header_bytes[header.minor]);
    store_little(&bytes[at::encoding], reference_is_wkt);  // These point formats demand it.
    bytes[at::version] = 1;
    bytes[at::version + 1] = static_cast<char>(header.minor);
    store_little(&bytes[at::header_bytes], static_cast<std::uint16_t>(bytes.size()));
    for (const SheetColumn& column : sheet_.columns)
      if (column.axis.value_or(3) < 3) set_grid(*column.axis, grid_over(sheet_, column.values));
    sheet_.notes.push_back(
        fmt::format("{}: LAS holds integers, so x, y and z are rounded to steps of {}, {} and {}",
                    sheet_.path, header.scales[0], header.scales[1], header.scales[2]));
    layout_.wkt = wkt_of(sheet_.table, sheet_.reading);
    if (sheet_.reading.latlon && layout_.wkt != sheet_.table.system.wkt)
      sheet_.notes.push_back(
          fmt::format("{}: its longitudes and latitudes are stated to be those of WGS 84", sheet_.path));
  }

  /// Returns how many columns it has taken, like the next.
  std::size_t fill_attribute(std::size_t column, std::size_t attribute) {
    const Column& about = attributes_->schema.columns[attribute];
    layout_.point.slots.push_back({column, about.type,
                                   attribute < 3 ? grids_[attribute].value_or(about.coding) : about.coding,
                                   static_cast<std::size_t>(attributes_->offset_of(attribute))});
    filled_.insert(about.name);
    return 1;
  }

  std::size_t add_extra_bytes(std::size_t at) {
    SheetColumn& column = sheet_.columns[at];
    if (column.type.kind == Scalar::Kind::other) {
      count_bytes(column.type.size, column.name, layout_.descriptors);
    } else if (const std::size_t parts = copy_descriptor(at); parts > 0) {
      return parts;
    } else {
      // Integers that have no stated type get 32 bits if they can.
      const bool is_stated = column.origin && !sheet_.table.schema.is_spelled;
      if (!is_stated && column.type == signed_of(8) && column.coding.missing.empty() &&
          column.tally.fits(signed_of(4)))
        column.type = signed_of(4);
      layout_.descriptors.push_back(describe(column));
    }
    layout_.point.append(at, column.type, column.coding);
    return 1;
  }

  /// If the input has one, and all its parts follow.
  std::size_t copy_descriptor(std::size_t at) {
    const auto found = own_descriptors_.find(sheet_.columns[at].origin.value_or(0));
    if (found == own_descriptors_.end()) return 0;
    auto [first, descriptor] = *found;
    for (std::size_t part = 0; part < descriptor.parts(); ++part)
      if (at + part == sheet_.columns.size() || sheet_.columns[at + part].origin != first + part) return 0;
    const std::vector<Column>& own = sheet_.table.schema.columns;
    for (std::size_t part = 0; part < descriptor.parts(); ++part)
      layout_.point.append(at + part, own[first + part].type, own[first + part].coding);
    if (sheet_.columns[at].name != own[first].name)
      set_name(descriptor, descriptor.parts() == 1 ? sheet_.columns[at].name : descriptor.name() + "_input");
    if (!sheet_.is_whole_file())
      descriptor.bytes[Descriptor::options_at] =
          static_cast<char>(descriptor.options() & ~Descriptor::has_bounds);
    layout_.descriptors.push_back(descriptor);
    return descriptor.parts();
  }

  void withhold_dropped_rows() {
    const Buffer<std::uint8_t>& dropped = sheet_.table.dropped;
    if (dropped.empty()) return;
    sheet_.columns.push_back(SheetColumn::in_memory("", Values::of(dropped.data())));
    fill_attribute(sheet_.columns.size() - 1, *attributes_->schema.withheld);
  }

  /// Unless the sheet says otherwise, a point is the only return of its pulse.
  Layout finish() {
    for (const char* name : {"return_number", "number_of_returns"}) {
      const std::size_t attribute = *attribute_named(SheetColumn::in_memory(name, {}));
      if (!filled_.contains(name))
        layout_.point.blank[attributes_->offset_of(attribute)] |=
            static_cast<char>(1 << attributes_->schema.columns[attribute].coding.first_bit);
    }
    layout_.header.point_bytes = layout_.point.blank.size();
    if (layout_.descriptors.size() > most_descriptors || layout_.header.point_bytes > UINT16_MAX)
      refuse(sheet_.path,
             fmt::format("LAS has no room for {} further columns; choose some with --export-columns, or "
                         "export to another format",
                         layout_.descriptors.size()));
    return std::move(layout_);
  }

  Sheet& sheet_;
  Layout layout_;
  std::optional<StoredColumns> attributes_;  // of the point format
  std::set<std::string> filled_;
  std::map<std::size_t, Descriptor> own_descriptors_;  // of the input, by their first columns
  std::array<std::optional<Coding>, 3> grids_;
};

}  // namespace

Layout lay_out_points(Sheet& sheet, const ByteSource* source) {
  return source != nullptr ? Planner(sheet).copy(*source) : Planner(sheet).create();
}

}  // namespace netprune::io::las
