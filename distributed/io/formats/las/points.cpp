#include "distributed/io/formats/las/points.hpp"

#include <fmt/format.h>

#include <cmath>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/formats/las/projection.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {
namespace las {
namespace {

/// Lays out a point's attributes one after another. Their names are those of laspy.
class Attributes {
 public:
  explicit Attributes(StoredColumns& table) : table_(table) {}

  void add_standard(const Header& header) {
    const int format = header.format;
    for (std::size_t axis = 0; axis < 3; ++axis)
      add(std::string(1, "xyz"[axis]), signed_of(4), {header.scales[axis], header.offsets[axis]});
    add("intensity", unsigned_of(2));
    if (format < 6) {
      add_bits({{"return_number", 3},
                {"number_of_returns", 3},
                {"scan_direction_flag", 1},
                {"edge_of_flight_line", 1}});
      // LAS 1.0 has no flags beside the class.
      if (header.minor == 0)
        add("classification", unsigned_of(1));
      else
        add_bits({{"classification", 5}, {"synthetic", 1}, {"key_point", 1}, {"withheld", 1}});
      add("scan_angle_rank", signed_of(1));
      add("user_data", unsigned_of(1));
    } else {
      add_bits({{"return_number", 4}, {"number_of_returns", 4}});
      add_bits({{"synthetic", 1},
                {"key_point", 1},
                {"withheld", 1},
                {"overlap", 1},
                {"scanner_channel", 2},
                {"scan_direction_flag", 1},
                {"edge_of_flight_line", 1}});
      add("classification", unsigned_of(1));
      add("user_data", unsigned_of(1));
      add("scan_angle", signed_of(2));
    }
    add("point_source_id", unsigned_of(2));
    if (format != 0 && format != 2) add("gps_time", real_of(8));
    if (format == 2 || format == 3 || format == 5 || format == 7 || format == 8 || format == 10)
      for (const char* name : {"red", "green", "blue"}) add(name, unsigned_of(2));
    if (format == 8 || format == 10) add("nir", unsigned_of(2));
    if (!header.has_waves()) return;
    const std::size_t first_of_waves = table_.schema.columns.size();
    add("wavepacket_index", unsigned_of(1));
    add("wavepacket_offset", unsigned_of(8));
    add("wavepacket_size", unsigned_of(4));
    for (const char* name : {"return_point_wave_location", "x_t", "y_t", "z_t"}) add(name, real_of(4));
    for (Column& column : std::span(table_.schema.columns).subspan(first_of_waves))
      if (header.is_compressed)
        column.fault = "laz-perf cannot decode wave packets; turn the file into LAS with laszip";
  }

  void add_extra(const Descriptor& descriptor) {
    std::string name = names_.decoded(descriptor.name());
    if (descriptor.type() == 0) return add_untyped(name, descriptor.width());
    // In any letter case, x, y and z stay the coordinates.
    if (name.size() == 1 && lowered(name).find_first_of("xyz") == 0) name += "_extra";
    for (std::size_t part = 0; part < descriptor.parts(); ++part) {
      add(descriptor.parts() == 1 ? name : fmt::format("{}_{}", name, part), descriptor.part_type(),
          coding_of(descriptor, part));
      if (descriptor.parts() > 1) table_.schema.columns.back().vector = name;
    }
  }

  /// Bytes without a type come after all other columns, so that they shift no index.
  void finish(std::size_t point_bytes, std::size_t standard_bytes) {
    const auto described = static_cast<std::size_t>(offset_);
    add_untyped(fmt::format("extra_bytes_{}", described - standard_bytes), point_bytes - described);
    for (const auto& [column, offset] : untyped_) table_.add(column, offset);
  }

 private:
  static Coding coding_of(const Descriptor& descriptor, std::size_t part) {
    const auto entry = [&](std::size_t offset) { return &descriptor.bytes[offset + 8 * part]; };
    const auto has = [&](unsigned option) { return (descriptor.options() & option) != 0; };
    Coding coding;
    if (has(Descriptor::has_scale)) coding.scale = load_little<double>(entry(Descriptor::scale_at));
    if (has(Descriptor::has_offset)) coding.zero = load_little<double>(entry(Descriptor::offset_at));
    if (!has(Descriptor::has_null)) return coding;
    // The null is widened to 8 bytes, which leaves an integer's first bytes as they are.
    const Scalar type = descriptor.part_type();
    const Values null{type.is_integer() ? type : real_of(8), entry(Descriptor::null_at)};
    if (type.is_integer())
      coding.missing = {static_cast<long double>(*null.integer_at(0))};
    else
      coding.missing = {type.size == 4 ? static_cast<float>(null.real_at(0)) : null.real_at(0)};
    return coding;
  }

  void add(std::string name, const Scalar& type, Coding coding = {}) {
    table_.add(Column::stored(std::move(name), type, std::move(coding)), offset_);
    offset_ += static_cast<std::int64_t>(type.size);
  }

  void add_untyped(const std::string& name, std::size_t bytes) {
    if (bytes > 0) untyped_.emplace_back(Column::stored(name, {Scalar::Kind::other, bytes}), offset_);
    offset_ += static_cast<std::int64_t>(bytes);
  }

  void add_bits(std::initializer_list<std::pair<const char*, int>> fields) {
    int first = 0;
    for (const auto& [name, bits] : fields) {
      if (name == std::string_view("withheld")) table_.schema.withheld = table_.schema.columns.size();
      table_.add(Column::stored(name, unsigned_of(1), {.first_bit = first, .bits = bits}), offset_);
      first += bits;
    }
    ++offset_;
  }

  StoredColumns& table_;
  std::int64_t offset_ = 0;
  std::vector<std::pair<Column, std::int64_t>> untyped_;
  Decoder names_;
};

/// Gives the schema its system, and returns what is in doubt about the units, if anything.
std::string take_projection(const ByteSource& source, const Header& header, Schema& schema) {
  const auto [system, is_damaged] = read_projection(source, header);
  schema.system = system;
  double reach = 0;
  for (std::size_t bound = 0; bound < 4; ++bound)
    reach = std::max(reach, std::abs(load_little<double>(&header.bytes[at::bounds + 8 * bound])));
  if (system.is_geographic && reach > 720 && unit_ratio(system.unit, "deg") == 1) {
    schema.system = {.name = system.name, .code = system.code};
    return "its system is in degrees and its bounds cannot be, so x, y and z are taken for lengths in one "
           "unit";
  }
  if (is_damaged)
    return "its reference system cannot be understood, so x, y and z are taken to have one unit";
  if (!system.unit.empty() || system.vertical_unit.empty()) return "";
  return fmt::format("z is in {}, and x and y, for which it names no unit, are taken to be so too",
                     system.vertical_unit);
}

/// Counts the points that lie outside the header's bounds. LAZ has no checksum, so only they betray damage.
class StrayPoints {
 public:
  explicit StrayPoints(const Header& header) : point_bytes_(header.point_bytes) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto stored = [&](std::size_t offset) {
        const auto bound = load_little<double>(&header.bytes[at::bounds + 16 * axis + offset]);
        return (bound - header.offsets[axis]) / header.scales[axis];
      };
      // Writers often take the bounds before they round the points.
      least_[axis] = std::min(stored(0), stored(8)) - 2;
      most_[axis] = std::max(stored(0), stored(8)) + 2;
    }
  }

  void look_at(const char* points, std::size_t count) {
    for (const char* point = points; point < points + count * point_bytes_; point += point_bytes_) {
      bool is_stray = false;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const double stored = load_little<std::int32_t>(point + 4 * axis);
        is_stray = is_stray || stored < least_[axis] || stored > most_[axis];
      }
      if (is_stray) ++count_;
    }
  }

  [[nodiscard]] std::int64_t count() const { return count_; }

 private:
  std::size_t point_bytes_;
  std::array<double, 3> least_{};
  std::array<double, 3> most_{};
  std::int64_t count_ = 0;
};

class CompressedPoints : public StoredColumns {
 public:
  CompressedPoints(std::shared_ptr<const ByteSource> source, const Header& header)
      : StoredColumns(std::move(source)), strays(header), header_(header) {}

  void open(const Communicator& comm, const Wanted& wanted) override {
    comm.agree([&] { decode_only(wanted.columns); });
  }

  StrayPoints strays;

 private:
  void decode_only(const Columns& columns) {
    std::vector<bool> wanted(header_.point_bytes);
    for (const std::size_t column : columns)
      std::fill_n(wanted.begin() + offset_of(column), schema.columns[column].type.size, true);
    points_ = decompressed_points(*source_, header_, wanted);
    decoded_ = columns;
  }

  void fetch(const Columns& columns, Batch& batch) override {
    if (columns != decoded_) decode_only(columns);
    const char* const points = points_(batch.first, batch.count);
    strays.look_at(points, batch.count);
    for (const std::size_t column : columns)
      batch.columns[column] = values_at(column, points + offset_of(column));
  }

  Header header_;
  Columns decoded_;
  FetchPoints points_;
};

void describe_points(const Input& input, const Header& header, StoredColumns& table) {
  const ReadOptions& options = input.options;
  Schema& schema = table.schema = start_schema(input, header.is_compressed ? "LAZ" : "LAS");
  Attributes attributes(table);
  attributes.add_standard(header);
  for (const Descriptor& descriptor : read_descriptors(*input.source, header))
    attributes.add_extra(descriptor);
  attributes.finish(header.point_bytes, standard_point_bytes[header.format]);
  table.rows = header.points;
  table.place_records(header.is_compressed ? 0 : header.points_offset,
                      static_cast<std::int64_t>(header.point_bytes));
  schema.why_void = "are marked as withheld";
  if (options.heedless) schema.withheld.reset();
  // On the sphere a tile has the longitude in x, unless the user says otherwise.
  schema.implied = {0, 1, 2};
  schema.implied_outrank = true;
  schema.columns[0].eastward = options.columns.empty();
  if (const std::string doubt = take_projection(*input.source, header, schema);
      !doubt.empty() && options.units.empty() && !options.on_sphere() &&
      (options.columns.empty() || options.columns.size() > 2))
    schema.warn(doubt + "; --units gives them, as in --units m,m,ft");
  if (header.is_compressed) return;
  const auto length = static_cast<std::int64_t>(header.point_bytes);
  if (const auto excess = header.points_end - header.points_offset - header.points * length; excess >= length)
    schema.warn(
        fmt::format("left out {} bytes after the {} points that its header counts", excess, header.points));
}

}  // namespace

std::string Descriptor::name() const {
  return std::string(unpadded(std::string_view(bytes).substr(name_at, name_bytes)));
}

Scalar Descriptor::part_type() const {
  const std::size_t place = (type() - 1) % 10;
  if (place >= 8) return real_of(place == 8 ? 4 : 8);
  const std::size_t part_bytes = std::size_t{1} << (place / 2);
  return place % 2 == 0 ? unsigned_of(part_bytes) : signed_of(part_bytes);
}

std::vector<Descriptor> read_descriptors(const ByteSource& source, const Header& header) {
  // Tools that strip the extra bytes may leave their record behind.
  if (header.extra_bytes() == 0) return {};
  const std::string contents = contents_of(source, header, extra_bytes_record);
  const auto damaged = [&](const std::string& reason) {
    refuse(source.name(),
           fmt::format("its record of extra bytes is damaged: {}; get the file again", reason));
  };
  if (contents.size() % Descriptor::size != 0) damaged(fmt::format("it has {} bytes", contents.size()));
  std::vector<Descriptor> descriptors;
  std::size_t width = 0;
  for (std::size_t offset = 0; offset < contents.size(); offset += Descriptor::size) {
    const Descriptor& added = descriptors.emplace_back(Descriptor{contents.substr(offset, Descriptor::size)});
    if (added.type() > 30) damaged(fmt::format("there is no type {}", added.type()));
    width += added.width();
  }
  if (width > header.extra_bytes())
    damaged(fmt::format("it describes {} bytes, but each point has {}", width, header.extra_bytes()));
  return descriptors;
}

void add_standard_attributes(const Header& header, StoredColumns& table) {
  Attributes(table).add_standard(header);
}

}  // namespace las

bool is_las(std::string_view first_bytes) { return first_bytes.starts_with("LASF") && !is_laz(first_bytes); }

bool is_laz(std::string_view first_bytes) {
  return first_bytes.starts_with("LASF") && first_bytes.size() > las::at::format &&
         (first_bytes[las::at::format] & las::compressed_bits) != 0;
}

void read_las(const Input& input) {
  std::shared_ptr<las::CompressedPoints> packed;
  std::shared_ptr<StoredColumns> points;
  input.comm.agree([&] {
    const las::Header header = las::read_header(*input.source);
    if (header.is_compressed) packed = std::make_shared<las::CompressedPoints>(input.source, header);
    points = packed ? packed : std::make_shared<StoredColumns>(input.source);
    las::describe_points(input, header, *points);
  });
  input.receiver.take(points);
  if (const std::int64_t strays = packed ? input.comm.sum(packed->strays.count()) : 0; strays > 0)
    input.receiver.schema().warn(
        fmt::format("the bounds in its header leave out {} of the points; unless its writer set them "
                    "wrongly, the file is damaged",
                    strays));
}

}  // namespace netprune::io
