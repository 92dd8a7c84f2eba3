#include "distributed/io/formats/las/points.hpp"

#include <fmt/format.h>

#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/formats/las/projection.hpp"
#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/encoding.hpp"

#include <cmath>

namespace netprune::io {
namespace las {
namespace {

constexpr Scalar unsigned_of(std::size_t size) { return {Scalar::Kind::unsigned_integer, size}; }
constexpr Scalar signed_of(std::size_t size) { return {Scalar::Kind::signed_integer, size}; }
constexpr Scalar real_of(std::size_t size) { return {Scalar::Kind::real, size}; }

/// Lays out a point's attributes one after another. Their names are those of laspy.
class Attributes {
 public:
  explicit Attributes(RecordTable& table) : table_(table) {}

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
    add("wavepacket_index", unsigned_of(1));
    add("wavepacket_offset", unsigned_of(8));
    add("wavepacket_size", unsigned_of(4));
    for (const char* name : {"return_point_wave_location", "x_t", "y_t", "z_t"}) add(name, real_of(4));
  }

  void add_extra(const Descriptor& descriptor) {
    if (descriptor.type() == 0) offset_ += descriptor.width();
    std::string name = names_.decoded(descriptor.name());
    // In any letter case, x, y and z stay the coordinates.
    if (name.size() == 1 && lowered(name).find_first_of("xyz") == 0) name += "_extra";
    for (std::size_t part = 0; part < descriptor.parts(); ++part)
      add(descriptor.parts() == 1 ? name : fmt::format("{}_{}", name, part), descriptor.part_type(),
          coding_of(descriptor, part));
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
    if (type.kind == Scalar::Kind::real && type.size == 4)
      append_little(coding.null, static_cast<float>(load_little<double>(entry(Descriptor::null_at))));
    else
      coding.null.assign(entry(Descriptor::null_at), type.size);
    return coding;
  }

  void add(std::string name, const Scalar& type, Coding coding = {}) {
    table_.add({std::move(name)}, type, offset_, std::move(coding));
    offset_ += type.size;
  }

  void add_bits(std::initializer_list<std::pair<const char*, int>> fields) {
    int first = 0;
    for (const auto& [name, bits] : fields) {
      if (name == std::string_view("withheld")) table_.schema.withheld = table_.strips.size();
      table_.add({name}, unsigned_of(1), offset_, {.first_bit = first, .bits = bits});
      first += bits;
    }
    ++offset_;
  }

  RecordTable& table_;
  std::size_t offset_ = 0;
  Source no_bytes_{"", ""};
  Text names_{no_bytes_, ""};
};

RecordTable describe_points(const Source& source, const Header& header) {
  RecordTable table{.schema = {source.name(), {}},
                    .rows = header.points,
                    .record_bytes = header.point_bytes,
                    .block_bytes = source.block_bytes()};
  Attributes attributes(table);
  attributes.add_standard(header);
  for (const Descriptor& descriptor : read_descriptors(source, header)) attributes.add_extra(descriptor);
  return table;
}

RecordTable::Fetch fetch_points(const Source& source, const Header& header, const std::vector<bool>& wanted) {
  return header.is_compressed ? decompressed_points(source, header, wanted)
                              : stored_records(source, header.points_offset, header.point_bytes);
}

/// Marks the bytes of a point that the options read.
std::vector<bool> wanted_bytes(const RecordTable& points, const ReadOptions& options) {
  const Selection selection = choose_columns(points.schema, options);
  std::vector<std::size_t> columns = selection.coordinates;
  for (const auto& column : {selection.weights, selection.colors, selection.masses, selection.withheld})
    if (column) columns.push_back(*column);
  for (const auto& sum : selection.sums) columns.push_back(sum.second);
  std::vector<bool> wanted(points.record_bytes);
  for (const std::size_t column : columns)
    std::fill_n(wanted.begin() + points.strips[column].offset, points.strips[column].type.size, true);
  return wanted;
}

/// Gives the schema its system, and returns what is in doubt about the units, if anything.
std::string take_projection(const Source& source, const Header& header, Schema& schema) {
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

void read_compressed(const Communicator& comm, const Source& source, const Header& header, RecordTable points,
                     const ReadOptions& options, Table& table) {
  StrayPoints strays(header);
  points.fetch = [&strays, fetch = std::move(points.fetch)](Row first, std::size_t count) {
    const char* const bytes = fetch(first, count);
    strays.look_at(bytes, count);
    return bytes;
  };
  read_records(comm, source, points, options, table);
  if (const std::int64_t count = comm.sum(strays.count()); count > 0)
    table.notes.push_back(
        fmt::format("warning: {}: the bounds in its header leave out {} of the points; unless "
                    "its writer set them wrongly, the file is damaged",
                    source.name(), count));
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

std::vector<Descriptor> read_descriptors(const Source& source, const Header& header) {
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

RecordTable open_points(const Source& source, const Header& header) {
  RecordTable points = describe_points(source, header);
  std::vector<bool> wanted(header.point_bytes, true);
  if (header.is_compressed && header.has_waves())
    std::fill_n(
        wanted.begin() + static_cast<std::int64_t>(standard_point_bytes[header.format] - wave_packet_bytes),
        wave_packet_bytes, false);
  points.fetch = fetch_points(source, header, wanted);
  return points;
}

}  // namespace las

bool is_las(std::string_view first_bytes) { return first_bytes.starts_with("LASF") && !is_laz(first_bytes); }

bool is_laz(std::string_view first_bytes) {
  return first_bytes.starts_with("LASF") && first_bytes.size() > las::at::format &&
         (first_bytes[las::at::format] & las::compressed_bits) != 0;
}

Table read_las(const Communicator& comm, const Source& source, const ReadOptions& options) {
  las::Header header;
  RecordTable points;
  ReadOptions chosen = options;
  std::string doubt;
  agree(comm, [&] {
    header = las::read_header(source);
    points = las::describe_points(source, header);
    doubt = las::take_projection(source, header, points.schema);
    // A tile in degrees has the longitude in x.
    if (options.latlon && options.columns.empty()) chosen.columns = {"y", "x"};
    if (options.sky && options.columns.empty()) chosen.columns = {"x", "y"};
    points.fetch = las::fetch_points(source, header, las::wanted_bytes(points, chosen));
  });
  Table table = start_table(source, header.is_compressed ? "LAZ" : "LAS", options);
  if (!doubt.empty() && options.units.empty() && !options.on_sphere() &&
      choose_columns(points.schema, chosen).coordinates.size() > 2)
    table.notes.push_back(
        fmt::format("warning: {}: {}; --units gives them, as in --units m,m,ft", source.name(), doubt));
  if (header.is_compressed) {
    las::read_compressed(comm, source, header, std::move(points), chosen, table);
    return table;
  }
  read_records(comm, source, points, chosen, table);
  const auto length = static_cast<std::int64_t>(header.point_bytes);
  if (const auto excess = header.points_end - header.points_offset - header.points * length; excess >= length)
    table.notes.push_back(
        fmt::format("warning: {}: left out {} bytes after the {} points that its header counts",
                    source.name(), excess, header.points));
  return table;
}

}  // namespace netprune::io
