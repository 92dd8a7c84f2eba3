// An input's rows as the points of a LAS or LAZ file, with the added columns as extra bytes.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/export/las_draft.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/formats/las/projection.hpp"
#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace las {
namespace {

/// LASzip's usual number. Chunks are counted through the file, not by rank, so that the bytes are the same.
constexpr std::int64_t export_chunk_points = 50000;
constexpr std::size_t most_short_bytes = 65535;  // of a point, and of a record before the points

/// What the header says of the points.
struct Tally {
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

  static Tally joined(Tally one, const Tally& other) {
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

/// Every function but visit_points() is collective.
class LasWriter {
 public:
  LasWriter(const Communicator& comm, SharedFile& file, const ExportRows& rows, const Draft& draft,
            bool compressed)
      : comm_(comm),
        file_(file),
        rows_(rows),
        draft_(draft),
        types_(binary_types(comm, rows.added)),
        header_(draft.header) {
    header_.is_compressed = compressed;
    for (const Scalar& type : types_) header_.point_bytes += type.size;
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
    file_.append([&](Sink& sink) {
      if (!comm_.leads()) return;
      for (const Range& range : ranges) sink.copy(*draft_.source, range);
    });
    return ranges.size();
  }

  void add_record(RecordKind kind, const std::string& contents) {
    std::string head(record_head_bytes, '\0');
    head.replace(2, kind.user.size(), kind.user);
    store_little(&head[18], static_cast<std::uint16_t>(kind.number));
    store_little(&head[20], static_cast<std::uint16_t>(contents.size()));
    file_.append(head + contents);
  }

  void write_records() {
    std::string descriptors;
    for (const Descriptor& descriptor : draft_.descriptors) descriptors += descriptor.bytes;
    for (std::size_t column = 0; column < types_.size(); ++column)
      descriptors += describe(rows_.added[column].name, types_[column]).bytes;
    if (std::max(descriptors.size(), header_.point_bytes) > most_short_bytes)
      refuse(file_.path(),
             fmt::format("LAS has no room for {} further columns; export to a .csv or .ply file",
                         descriptors.size() / Descriptor::size));
    std::size_t count = copy_records(false) + 1;
    add_record(extra_bytes_record, descriptors);
    if (!draft_.wkt.empty()) add_record(wkt_record, draft_.wkt + '\0');
    if (!draft_.wkt.empty()) ++count;
    if constexpr (has_laz) {
      if (header_.is_compressed) add_record(laszip_record, laszip_contents(header_, export_chunk_points));
      if (header_.is_compressed) ++count;
    }
    if (header_.minor == 0) file_.append("\xDD\xCC");  // the signature of its points
    set<std::uint32_t>(at::record_count, count);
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

  /// Appends each kept point of these rows to `bytes`, and then calls `added`.
  void visit_points(Range range, std::string& bytes,
                    const std::function<void(const char* point)>& added) const {
    draft_.visit(range, [&](std::size_t row, const char* point) {
      if (!rows_.is_kept(row)) return;
      bytes.append(point, draft_.header.point_bytes);
      for (std::size_t column = 0; column < types_.size(); ++column)
        rows_.added[column].append_binary(bytes, row, types_[column]);
      added(&bytes[bytes.size() - header_.point_bytes]);
    });
  }

  void write_points() {
    file_.append([&](Sink& sink) {
      tally_ = {};
      visit_points({0, static_cast<Row>(rows_.size())}, sink.bytes(), [&](const char* point) {
        tally_.add(point, header_.format);
        sink.pass();
      });
    });
  }

  /// A chunk is made by the rank that has its first point. Sends that rank the points with which this one
  /// would start, and returns the rows that are left.
  Range lend_first_points(Mail<char>& borrowed) const {
    const std::vector<std::int64_t> starts = comm_.offsets(rows_.kept_count());
    const std::int64_t first = starts[comm_.rank()];
    const std::int64_t late = first % export_chunk_points;
    const auto rows = static_cast<Row>(rows_.size());
    Row end = 0;
    for (std::int64_t lent = 0; late > 0 && late + lent < export_chunk_points && end < rows; ++end)
      lent += rows_.is_kept(end) ? 1 : 0;
    std::string points;
    comm_.agree([&] { visit_points({0, end}, points, [](const char* /*point*/) {}); });
    Mail<char> mail;
    if (!points.empty()) mail[rank_holding(starts, first - late)].assign(points.begin(), points.end());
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
      file_.append([&](Sink& sink) {
        tally_ = {};
        sizes.clear();
        std::string points;
        const auto end_chunk = [&] {
          for (std::size_t offset = 0; offset < points.size(); offset += header_.point_bytes)
            tally_.add(&points[offset], header_.format);
          const std::string chunk = compressed_chunk(header_, points);
          sizes.push_back(static_cast<std::uint32_t>(chunk.size()));
          sink.bytes() += chunk;
          sink.pass();
          points.clear();
        };
        visit_points(rest, points, [&](const char* /*point*/) {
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
    const Tally all =
        comm_.reduce(tally_, [](const Tally& a, const Tally& b) { return Tally::joined(a, b); });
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

  const Communicator& comm_;
  SharedFile& file_;
  const ExportRows& rows_;
  const Draft& draft_;
  std::vector<Scalar> types_;
  Header header_;  // of the file being written
  Tally tally_;    // of the points that this rank writes
};

}  // namespace
}  // namespace las

ExportNotes write_las(const Communicator& comm, SharedFile& file, const ExportRows& rows, bool compressed) {
  std::optional<Source> source;
  if (rows.table.format == "LAS" || rows.table.format == "LAZ")
    source.emplace(comm, rows.table.files.front());
  const las::Draft draft =
      source ? las::copied_draft(comm, *source, rows) : las::new_draft(comm, file.path(), rows);
  las::LasWriter(comm, file, rows, draft, compressed).write();
  return draft.notes;
}

}  // namespace netprune::io
