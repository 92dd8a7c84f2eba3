// A sheet as the points of a LAS or LAZ file.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/export/las_layout.hpp"
#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/formats/las/projection.hpp"

namespace netprune::io {
namespace las {
namespace {

/// LASzip's usual number. Chunks are counted through the file, not by rank, so that the bytes are the same.
constexpr std::int64_t export_chunk_points = 50000;

/// Tiles count as one file if their points differ in no more than scale and offset. The wave packets of each
/// lie in that one alone.
bool comes_from_las(const Table& table) {
  const std::vector<Column>& columns = table.schema.columns;
  return (table.schema.format == "LAS" || table.schema.format == "LAZ") &&
         std::none_of(columns.begin() + 3, columns.end(), [&](const Column& column) {
           return column.varies || (table.members.size() > 1 && column.name == "wavepacket_index");
         });
}

/// What the header says of the points.
struct PointCounts {
  std::array<std::uint64_t, 16> counts{};  ///< of all points, then by return
  std::array<std::int32_t, 3> least{INT32_MAX, INT32_MAX, INT32_MAX};
  std::array<std::int32_t, 3> most{INT32_MIN, INT32_MIN, INT32_MIN};
  double earliest = infinity;
  double latest = -infinity;

  void add(const char* point, int format) {
    constexpr std::size_t time_at = 22;
    ++counts[0];
    if (format >= 6) {
      earliest = std::min(earliest, load_little<double>(point + time_at) + 0.0);
      latest = std::max(latest, load_little<double>(point + time_at) + 0.0);
    }
    if (const int number = point[14] & (format < 6 ? 7 : 15); number > 0) ++counts[number];
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto stored = load_little<std::int32_t>(point + 4 * axis);
      least[axis] = std::min(least[axis], stored);
      most[axis] = std::max(most[axis], stored);
    }
  }

  static PointCounts joined(PointCounts one, const PointCounts& other) {
    for (std::size_t place = 0; place < one.counts.size(); ++place) one.counts[place] += other.counts[place];
    for (std::size_t axis = 0; axis < 3; ++axis) {
      one.least[axis] = std::min(one.least[axis], other.least[axis]);
      one.most[axis] = std::max(one.most[axis], other.most[axis]);
    }
    one.earliest = std::min(one.earliest, other.earliest);
    one.latest = std::max(one.latest, other.latest);
    return one;
  }
};

/// Every function is collective.
class LasWriter {
 public:
  LasWriter(Sheet& sheet, const PendingFile& pending, bool serial_io, bool compressed)
      : sheet_(sheet),
        comm_(sheet.comm),
        source_(comes_from_las(sheet.table)
                    ? std::make_unique<ByteSource>(comm_, sheet.table.schema.files.front())
                    : nullptr),
        layout_(lay_out_points(sheet, source_.get())),
        header_(layout_.header),
        file_(comm_, pending, serial_io) {
    header_.is_compressed = compressed;
  }

  void write() {
    file_.append(header_.bytes);
    write_records();
    if (header_.is_compressed)
      write_chunks();
    else
      write_points();
    write_extended_records();
    describe_points();
    file_.overwrite(0, header_.bytes);
  }

 private:
  template <class T>
  void set(std::size_t offset, std::uint64_t value) {
    store_little(&header_.bytes[offset], static_cast<T>(value));
  }

  /// Returns how many there are.
  std::size_t copy_records(bool extended) {
    std::vector<Range> ranges;
    std::int64_t offset = file_.size();
    for (const Record& record : header_.records) {
      if (record.is_extended != extended) continue;
      if (extended && record.is(waveform_record)) set<std::uint64_t>(at::waveforms, offset);
      ranges.push_back({record.offset, record.bytes});
      offset += record.bytes;
    }
    file_.append([&](ByteSink& sink) {
      if (!comm_.leads()) return;
      for (const Range& range : ranges) sink.copy(*source_, range);
    });
    return ranges.size();
  }

  void add_record(RecordKind kind, const std::string& contents) {
    std::string head(record_head_bytes, '\0');
    head.replace(2, kind.user.size(), kind.user);
    store_little(&head[18], static_cast<std::uint16_t>(kind.number));
    store_little(&head[20], static_cast<std::uint16_t>(contents.size()));
    file_.append(head + contents);
    ++records_;
  }

  void write_records() {
    std::string descriptors;
    for (const Descriptor& descriptor : layout_.descriptors) descriptors += descriptor.bytes;
    records_ = copy_records(false);
    if (!descriptors.empty()) add_record(extra_bytes_record, descriptors);
    if (!layout_.wkt.empty()) add_record(wkt_record, layout_.wkt + '\0');
    if constexpr (has_laz) {
      if (header_.is_compressed) add_record(laszip_record, laszip_contents(header_, export_chunk_points));
    }
    if (header_.minor == 0) file_.append("\xDD\xCC");  // the signature of its points
    set<std::uint32_t>(at::record_count, records_);
    set<std::uint32_t>(at::points_offset, file_.size());
  }

  void write_extended_records() {
    const std::int64_t start = file_.size();
    if (header_.minor >= 3) set<std::uint64_t>(at::waveforms, 0);
    const std::size_t count = copy_records(true);
    if (header_.minor < 4) return;
    set<std::uint64_t>(at::extended_offset, count > 0 ? start : 0);
    set<std::uint32_t>(at::extended_count, count);
  }

  void count(std::string_view points) {
    for (std::size_t offset = 0; offset < points.size(); offset += header_.point_bytes)
      counts_.add(&points[offset], header_.format);
  }

  void write_points() {
    file_.append([&](ByteSink& sink) {
      counts_ = {};
      sheet_.pack(sheet_.own_rows(), layout_.point, block_rows_for(layout_.point),
                  [&](std::string_view points) {
                    count(points);
                    sink.write(points);
                  });
    });
  }

  /// A chunk is made by the rank that has its first point. Sends that rank the points with which this one
  /// would start, and returns the rows that are left.
  Range lend_first_points(Mail<char>& borrowed) const {
    const std::vector<std::int64_t> starts = comm_.offsets(sheet_.kept_count());
    const std::int64_t first = starts[comm_.rank()];
    const std::int64_t late = first % export_chunk_points;
    const auto rows = sheet_.own_rows().count;
    Row end = 0;
    for (std::int64_t lent = 0; late > 0 && late + lent < export_chunk_points && end < rows; ++end)
      lent += sheet_.is_kept(end) ? 1 : 0;
    Mail<char> mail;
    comm_.agree([&] {
      sheet_.pack({0, end}, layout_.point, export_chunk_points, [&](std::string_view points) {
        mail[rank_holding(starts, first - late)].assign(points.begin(), points.end());
      });
    });
    borrowed = comm_.exchange(std::move(mail));
    return {end, rows - end};
  }

  void write_chunks() {
    if constexpr (has_laz) {
      const std::int64_t table_pointer = file_.size();
      file_.append(std::string(8, '\0'));
      Mail<char> borrowed;
      const Range rest = lend_first_points(borrowed);
      std::vector<std::uint32_t> sizes;
      file_.append([&](ByteSink& sink) {
        counts_ = {};
        sizes.clear();
        std::string points;
        const auto end_chunk = [&] {
          count(points);
          const std::string chunk = compressed_chunk(header_, points);
          sizes.push_back(static_cast<std::uint32_t>(chunk.size()));
          sink.write(chunk);
          points.clear();
        };
        sheet_.pack(rest, layout_.point, export_chunk_points, [&](std::string_view block) {
          points = block;
          if (points.size() == export_chunk_points * header_.point_bytes) end_chunk();
        });
        for (const auto& [rank, bytes] : borrowed) points.append(bytes.begin(), bytes.end());
        if (!points.empty()) end_chunk();
      });
      std::string offset;
      append_little(offset, file_.size());
      file_.append(chunk_table(comm_.gather_all(sizes)));
      file_.overwrite(table_pointer, offset);
    }
  }

  void describe_points() {
    const PointCounts all = comm_.reduce(
        counts_, [](const PointCounts& a, const PointCounts& b) { return PointCounts::joined(a, b); });
    std::string software = "netprune";
    software.resize(32);
    header_.bytes.replace(at::software, software.size(), software);
    set<std::uint8_t>(at::format, header_.format | (header_.is_compressed ? 0x80 : 0));
    set<std::uint16_t>(at::point_bytes, header_.point_bytes);
    // LAS 1.4 keeps the short counts only where an older reader could use them.
    const bool has_short_counts = header_.minor < 4 || (header_.format < 6 && all.counts[0] <= UINT32_MAX);
    for (std::size_t place = 0; place < all.counts.size(); ++place) {
      if (place < 6)
        set<std::uint32_t>(at::short_counts + 4 * place, has_short_counts ? all.counts[place] : 0);
      if (header_.minor >= 4) set<std::uint64_t>(at::long_counts + 8 * place, all.counts[place]);
    }
    if (header_.minor >= 5 && all.earliest <= all.latest) {
      store_little(&header_.bytes[at::times], all.latest);
      store_little(&header_.bytes[at::times + 8], all.earliest);
    }
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto real = [&](std::int32_t stored) {
        return all.counts[0] == 0 ? 0 : stored * header_.scales[axis] + header_.offsets[axis];
      };
      char* const bounds = &header_.bytes[at::bounds + 16 * axis];
      store_little(bounds, std::max(real(all.least[axis]), real(all.most[axis])));
      store_little(bounds + 8, std::min(real(all.least[axis]), real(all.most[axis])));
    }
  }

  Sheet& sheet_;
  const Communicator& comm_;
  std::unique_ptr<ByteSource> source_;  // if the input is LAS
  Layout layout_;
  Header& header_;
  SharedFile file_;
  std::size_t records_ = 0;  // before the points
  PointCounts counts_;       // of the points that this rank writes
};

template <bool compressed>
Sink::Coordinates plan_las(const Sheet& sheet) {
  if (compressed) require_laz(sheet.path);
  if (!comes_from_las(sheet.table)) return Sink::Coordinates::as_xyz;
  if (compressed && std::ranges::count(sheet.table.schema.columns, "wavepacket_index", &Column::name) > 0)
    refuse(sheet.path,
           fmt::format("{} has wave packets, which laz-perf cannot compress; export to a .las file",
                       sheet.table.name));
  return Sink::Coordinates::native;
}

template <bool compressed>
void write_las(Sheet& sheet, const std::shared_ptr<PendingFile>& file, bool serial_io) {
  LasWriter(sheet, *file, serial_io, compressed).write();
}

}  // namespace
}  // namespace las

const Sink las_sink{".las", las::plan_las<false>, las::write_las<false>};
const Sink laz_sink{".laz", las::plan_las<true>, las::write_las<true>};

}  // namespace netprune::io
