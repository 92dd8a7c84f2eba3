#include "distributed/io/formats/las/header.hpp"

#include <fmt/format.h>

#include <cmath>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io::las {
namespace {

constexpr std::uint32_t most_records = 1 << 16;

class HeaderReader {
 public:
  explicit HeaderReader(const ByteSource& source) : source_(source) {}

  Header read() {
    read_block();
    read_point_type();
    read_count();
    add_records(false, std::ssize(header_.bytes), header_.points_offset,
                field<std::uint32_t>(at::record_count));
    find_points_end();
    if (!header_.is_compressed) check_room();
    return std::move(header_);
  }

 private:
  template <class T>
  [[nodiscard]] T field(std::size_t offset) const {
    return load_little<T>(&header_.bytes[offset]);
  }

  [[noreturn]] void cut_short(std::string_view reason) const {
    refuse(source_.name(), fmt::format("the file is cut short: {}; copy or download it again", reason));
  }
  [[noreturn]] void damaged(std::string_view reason) const {
    refuse(source_.name(), fmt::format("its LAS header is damaged: {}; get the file again", reason));
  }

  void read_block() {
    header_.bytes = source_.read(0, least_header_bytes[0]);
    if (!header_.bytes.starts_with("LASF"))
      refuse(source_.name(), "a LAS file starts with \"LASF\"; if this is a table, rename it to .txt");
    if (header_.bytes.size() < least_header_bytes[0]) cut_short("it ends within its header");
    const int major = field<std::uint8_t>(at::version);
    header_.minor = field<std::uint8_t>(at::version + 1);
    if (major != 1 || header_.minor > 5)
      refuse(source_.name(), fmt::format("it is LAS {}.{}, and 1.0 to 1.5 are read; convert it to LAS 1.4",
                                         major, header_.minor));
    const std::size_t size = field<std::uint16_t>(at::header_bytes);
    header_.points_offset = field<std::uint32_t>(at::points_offset);
    if (size < least_header_bytes[header_.minor])
      damaged(fmt::format("it has {} bytes, too few for LAS 1.{}", size, header_.minor));
    if (header_.points_offset < static_cast<std::int64_t>(size)) damaged("the points start within it");
    if (header_.points_offset > source_.size()) cut_short("it ends before its points start");
    header_.bytes = source_.read(0, size);
  }

  void read_point_type() {
    header_.format = field<std::uint8_t>(at::format) & ~compressed_bits;
    header_.is_compressed = (field<std::uint8_t>(at::format) & compressed_bits) != 0;
    header_.point_bytes = field<std::uint16_t>(at::point_bytes);
    if (header_.format > 10) damaged(fmt::format("there is no point format {}", header_.format));
    if (header_.point_bytes < standard_point_bytes[header_.format])
      damaged(fmt::format("{} bytes cannot hold a point of format {}", header_.point_bytes, header_.format));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double scale = header_.scales[axis] = field<double>(at::scales + 8 * axis);
      const double offset = header_.offsets[axis] = field<double>(at::offsets + 8 * axis);
      if (scale == 0 || !std::isfinite(scale) || !std::isfinite(offset))
        damaged(fmt::format("{} has the scale {} and the offset {}", "xyz"[axis], scale, offset));
    }
  }

  void read_count() {
    const std::uint64_t short_count = field<std::uint32_t>(at::short_counts);
    const std::uint64_t long_count = header_.minor >= 4 ? field<std::uint64_t>(at::long_counts) : 0;
    if ((long_count != 0 && short_count != 0 && long_count != short_count) || long_count >> 62 != 0)
      damaged(fmt::format("it counts both {} and {} points", short_count, long_count));
    header_.points = static_cast<std::int64_t>(std::max(short_count, long_count));
  }

  void add_records(bool is_extended, std::int64_t offset, std::int64_t end, std::uint32_t count) {
    if (count > most_records) damaged(fmt::format("it counts {} variable-length records", count));
    const auto head_bytes = static_cast<std::int64_t>(is_extended ? extended_head_bytes : record_head_bytes);
    for (std::uint32_t number = 0; number < count; ++number) {
      std::string head = source_.read(offset, head_bytes);
      head.resize(head_bytes);
      const std::uint64_t length =
          is_extended ? load_little<std::uint64_t>(&head[20]) : load_little<std::uint16_t>(&head[20]);
      if (Count{length} + head_bytes > end - offset) {
        if (is_extended) cut_short(fmt::format("it ends within extended record {} of {}", number + 1, count));
        damaged(fmt::format("variable-length record {} of {} runs into the points", number + 1, count));
      }
      header_.records.push_back({std::string(unpadded(std::string_view(head).substr(2, 16))),
                                 load_little<std::uint16_t>(&head[18]), is_extended, offset,
                                 head_bytes + static_cast<std::int64_t>(length)});
      offset += header_.records.back().bytes;
    }
  }

  void find_points_end() {
    const auto size = static_cast<std::uint64_t>(source_.size());
    const auto first = static_cast<std::uint64_t>(header_.points_offset);
    header_.points_end = source_.size();
    if (const std::uint32_t count = header_.minor >= 4 ? field<std::uint32_t>(at::extended_count) : 0;
        count > 0) {
      const auto start = field<std::uint64_t>(at::extended_offset);
      if (start < first) damaged("the extended records start before the points");
      if (start > size) cut_short(fmt::format("it has {} bytes, and its points end at byte {}", size, start));
      header_.points_end = static_cast<std::int64_t>(start);
      add_records(true, header_.points_end, source_.size(), count);
    } else if (header_.minor >= 3 && header_.has_waves()) {
      // LAS 1.3 has this one extended record, and does not count it.
      const auto start = field<std::uint64_t>(at::waveforms);
      if (start < first || start > size - extended_head_bytes) return;
      header_.points_end = static_cast<std::int64_t>(start);
      header_.records.push_back({std::string(waveform_record.user), waveform_record.number, true,
                                 header_.points_end, source_.size() - header_.points_end});
    }
  }

  void check_room() const {
    const auto length = static_cast<std::int64_t>(header_.point_bytes);
    const std::int64_t room = header_.points_end - header_.points_offset;
    if (header_.points > room / length)
      cut_short(fmt::format("its header promises {} points, but it holds {}", header_.points, room / length));
    if (header_.points < room / length && room % length == 0)
      refuse(source_.name(),
             fmt::format("its header counts {} points, but it holds {}; get the file again, or "
                         "correct the count",
                         header_.points, room / length));
  }

  const ByteSource& source_;
  Header header_;
};

}  // namespace

Header read_header(const ByteSource& source) { return HeaderReader(source).read(); }

std::string contents_of(const ByteSource& source, const Header& header, RecordKind kind) {
  std::string contents;
  for (const Record& record : header.records) {
    if (!record.is(kind)) continue;
    const std::size_t head = record.is_extended ? extended_head_bytes : record_head_bytes;
    const auto bytes = static_cast<std::size_t>(record.bytes);
    if (contents.size() + bytes > limits::header_bytes)
      refuse(source.name(), fmt::format("its records {} pass the limit of {} MiB; get the file again",
                                        shown(kind.user), limits::header_bytes >> 20));
    source.append(record.offset + static_cast<std::int64_t>(head), bytes - head, contents);
  }
  return contents;
}

}  // namespace netprune::io::las
