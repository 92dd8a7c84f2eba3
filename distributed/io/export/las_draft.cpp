#include "distributed/io/export/las_draft.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "distributed/io/formats/las/projection.hpp"
#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io::las {
namespace {

void set_name(Descriptor& descriptor, std::string name) {
  name.resize(Descriptor::name_bytes);
  descriptor.bytes.replace(Descriptor::name_at, name.size(), name);
}

/// Whether a record is written anew, or is an index of points that have moved.
bool is_outdated(const Record& record) {
  return record.is(extra_bytes_record) || record.is(laszip_record) || record.user == "copc" ||
         record.is({"LAStools", 30});
}

/// Bytes without a type must be counted, so that the added ones are found after them. The count stands in the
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

void adapt_descriptors(Draft& draft, const ExportRows& rows) {
  std::size_t described = 0;
  for (const Descriptor& descriptor : std::exchange(draft.descriptors, {})) {
    described += descriptor.width();
    if (descriptor.type() == 0)
      count_bytes(descriptor.width(), descriptor.name(), draft.descriptors);
    else
      draft.descriptors.push_back(descriptor);
  }
  count_bytes(draft.header.extra_bytes() - described, fmt::format("extra_bytes_{}", described),
              draft.descriptors);
  std::vector<std::string> names;
  for (const Descriptor& descriptor : draft.descriptors) names.push_back(descriptor.name());
  names = yielding_to(names_of(rows.added), names);
  for (std::size_t place = 0; place < names.size(); ++place) {
    Descriptor& descriptor = draft.descriptors[place];
    set_name(descriptor, names[place]);
    if (!rows.keeps_all && descriptor.type() != 0)
      descriptor.bytes[Descriptor::options_at] =
          static_cast<char>(descriptor.options() & ~Descriptor::has_bounds);
  }
}

/// Maps an axis to integers of 32 bits, in the finest power of ten that spans it.
struct Grid {
  double scale = 1e-3;
  double offset = 0;
  double least = 0;

  /// Collective.
  static Grid over(const Communicator& comm, const ValueColumn& axis, std::size_t rows) {
    double least = infinity;
    double most = -infinity;
    for (std::size_t row = 0; row < rows; ++row) {
      least = std::fmin(least, axis.real_at(row));
      most = std::fmax(most, axis.real_at(row));
    }
    least = comm.min(least) + 0.0;  // The sum has no negative zero.
    most = comm.max(most) + 0.0;
    if (least == most) return {.offset = least, .least = least};
    for (int exponent = -300;; ++exponent) {
      // Parsed, because pow() differs between machines.
      const double scale = parse_real(fmt::format("1e{}", exponent)).value_or(1);
      const double offset = std::round((least / 2 + most / 2) / (1e6 * scale)) * (1e6 * scale) + 0.0;
      if (std::max(most - offset, offset - least) <= 2e9 * scale) return {scale, offset, least};
    }
  }

  /// A dropped row, which is NaN, goes to the lowest corner.
  [[nodiscard]] std::int32_t stored(double value) const {
    return static_cast<std::int32_t>(std::round(((std::isnan(value) ? least : value) - offset) / scale));
  }
};

Header new_header(const std::array<Grid, 3>& grids, std::size_t extra_bytes) {
  Header header;
  header.minor = 4;
  header.format = 6;
  header.point_bytes = standard_point_bytes[header.format] + extra_bytes;
  std::string& bytes = header.bytes = "LASF";
  bytes.resize(least_header_bytes[header.minor]);
  store_little(&bytes[at::encoding], reference_is_wkt);  // Point format 6 demands it.
  bytes[at::version] = 1;
  bytes[at::version + 1] = static_cast<char>(header.minor);
  store_little(&bytes[at::header_bytes], static_cast<std::uint16_t>(bytes.size()));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    store_little(&bytes[at::scales + 8 * axis], header.scales[axis] = grids[axis].scale);
    store_little(&bytes[at::offsets + 8 * axis], header.offsets[axis] = grids[axis].offset);
  }
  return header;
}

}  // namespace

Descriptor describe(const std::string& name, const Scalar& type) {
  Descriptor descriptor;
  set_name(descriptor, name);
  do {
    ++descriptor.bytes[Descriptor::type_at];
  } while (descriptor.part_type().kind != type.kind || descriptor.part_type().size != type.size);
  return descriptor;
}

Draft copied_draft(const Communicator& comm, const Source& source, const ExportRows& rows) {
  Draft draft;
  RecordTable points;
  comm.agree([&] {
    draft.header = read_header(source);
    draft.descriptors = read_descriptors(source, draft.header);
    points = open_points(source, draft.header);
  });
  draft.source = &source;
  std::erase_if(draft.header.records, is_outdated);
  adapt_descriptors(draft, rows);
  if (draft.header.is_compressed && draft.header.has_waves())
    draft.notes.push_back(
        fmt::format("warning: {}: its wave packets are exported empty, since laz-perf cannot "
                    "decode them; to keep them, turn it into LAS with laszip first",
                    source.name()));
  const Row first_row = comm.offsets(static_cast<Row>(rows.size()))[comm.rank()];
  draft.visit = [points = std::move(points), first_row](Range range, const Draft::Take& take) {
    auto row = static_cast<std::size_t>(range.first);
    points.visit({first_row + range.first, range.count}, [&](const char* bytes, std::size_t count) {
      for (std::size_t point = 0; point < count; ++point) take(row++, bytes + point * points.record_bytes);
    });
  };
  return draft;
}

Draft new_draft(const Communicator& comm, const std::string& path, const ExportRows& rows) {
  constexpr Scalar double_type{Scalar::Kind::real, 8};
  const std::vector<ValueColumn> axes = spatial_columns(rows.table, rows.reading);
  std::array<Grid, 3> grids{};
  Draft draft;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    if (axis < 3)
      grids[axis] = Grid::over(comm, axes[axis], rows.size());
    else
      draft.descriptors.push_back(describe(axes[axis].name, double_type));
  }
  draft.header = new_header(grids, draft.descriptors.size() * double_type.size);
  draft.notes.push_back(
      fmt::format("{}: LAS holds integers, so x, y and z are rounded to steps of {}, {} and {}", path,
                  grids[0].scale, grids[1].scale, grids[2].scale));
  draft.wkt = wkt_of(rows.table, rows.reading);
  if (rows.reading.latlon && draft.wkt != rows.table.system.wkt)
    draft.notes.push_back(
        fmt::format("{}: its longitudes and latitudes are stated to be those of WGS 84", path));
  warn_of_renamed_axes(path, rows, draft.notes);
  draft.visit = [axes, grids, double_type](Range range, const Draft::Take& take) {
    constexpr char only_return = 0x11;
    constexpr char withheld = 4;
    std::string point;
    for (auto row = static_cast<std::size_t>(range.first); row < static_cast<std::size_t>(range.end());
         ++row) {
      point.assign(standard_point_bytes[6], '\0');
      point[14] = only_return;
      if (std::isnan(axes[0].real_at(row))) point[15] = withheld;
      for (std::size_t axis = 0; axis < axes.size(); ++axis) {
        if (axis < 3)
          store_little(&point[4 * axis], grids[axis].stored(axes[axis].real_at(row)));
        else
          axes[axis].append_binary(point, row, double_type);
      }
      take(row, point.data());
    }
  };
  return draft;
}

}  // namespace netprune::io::las
