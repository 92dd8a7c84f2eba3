#include "distributed/io/formats/las/laz.hpp"

#include <fmt/format.h>

#ifdef NETPRUNE_WITH_LAZPERF
#include <lazperf/lazperf.hpp>
#include <lazperf/vlr.hpp>
#endif

#include <memory>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io::las {

void require_laz(const std::string& file) {
  if (!has_laz)
    refuse(file,
           "this build has no LAZ; use LAS, or install the package laz-perf, which conda-forge has, and "
           "build again");
}

#ifdef NETPRUNE_WITH_LAZPERF
namespace {

[[noreturn]] void refuse_laz(const ByteSource& source, std::string_view reason) {
  refuse(source.name(),
         fmt::format("the file is cut short or damaged: {}; copy or download it again", reason));
}

/// Gives the coder its bytes, and never more than there are.
class Feed {
 public:
  explicit Feed(const ByteSource& source) : source_(source) {}

  lazperf::InputCb start(std::string bytes) {
    bytes_ = std::move(bytes);
    used_ = 0;
    return [this](unsigned char* to, std::size_t count) {
      if (count > left()) refuse_laz(source_, "its compressed data end too soon");
      if (count == 1)
        *to = static_cast<unsigned char>(bytes_[used_]);
      else
        std::copy_n(bytes_.data() + used_, count, reinterpret_cast<char*>(to));
      used_ += count;
    };
  }
  [[nodiscard]] std::size_t left() const { return bytes_.size() - used_; }

 private:
  const ByteSource& source_;
  std::string bytes_;
  std::size_t used_ = 0;
};

/// No coder writes this start, and the decoder would index past its tables.
void check_code_start(const ByteSource& source, std::string_view code) {
  if (code.starts_with("\xFF\xFF\xFF\xFF")) refuse_laz(source, "its compressed data are overwritten");
}

constexpr std::uint32_t uneven_chunks = 0xFFFFFFFF;

/// The points in a chunk. Refuses what laz-perf cannot decode.
std::uint32_t stated_chunk_points(const ByteSource& source, const Header& header) {
  constexpr std::size_t items_at = 34;
  constexpr std::size_t item_bytes = 6;
  const std::string record = contents_of(source, header, laszip_record);
  if (record.size() <= items_at ||
      record.size() < items_at + item_bytes * load_little<std::uint16_t>(&record[32]))
    refuse_laz(source, "its points are marked as compressed, but no record says how");
  const int version = header.format < 6 ? 2 : 3;  // of the method, and of each item
  bool is_known =
      load_little<std::uint16_t>(record.data()) == version && header.format != 4 && header.format != 5;
  std::size_t width = 0;
  for (std::size_t item = 0; item < load_little<std::uint16_t>(&record[32]); ++item) {
    const char* const entry = &record[items_at + item * item_bytes];
    width += load_little<std::uint16_t>(entry + 2);
    is_known = is_known && load_little<std::uint16_t>(entry + 4) == version;
  }
  if (width != header.point_bytes)
    refuse_laz(source, fmt::format("its points have both {} and {} bytes", header.point_bytes, width));
  if (!is_known)
    refuse(source.name(),
           "laz-perf cannot decode this kind of LAZ, which is from before 2011, of a late "
           "variant, or of point format 4 or 5; turn it into LAS with laszip");
  return load_little<std::uint32_t>(&record[12]);
}

struct Chunk {
  Range rows;
  Range bytes;
};

/// Those that hold points.
std::vector<Chunk> read_chunk_table(const ByteSource& source, const Header& header) {
  const std::uint32_t chunk_points = stated_chunk_points(source, header);
  const std::int64_t start = header.points_offset + 8;
  if (header.points == 0 && header.points_end < start + static_cast<std::int64_t>(header.point_bytes))
    return {};
  if (start > header.points_end) refuse_laz(source, "it has no compressed points");
  auto table = load_little<std::int64_t>(source.read(header.points_offset, 8).data());
  // A writer that cannot go back puts the table's offset last.
  if (table == -1) table = load_little<std::int64_t>(source.read(source.size() - 8, 8).data());
  if (table < start || table > header.points_end - 8) refuse_laz(source, "its table of chunks is missing");
  const std::string head = source.read(table, 8);
  const std::int64_t count = load_little<std::uint32_t>(&head[4]);
  if (load_little<std::uint32_t>(head.data()) != 0 || count > (table - start) / 20 + 1)
    refuse_laz(source, "its table of chunks is not where it should be");

  std::vector<lazperf::chunk> entries;
  if (count > 0) {
    std::string code = source.read(table + 8, static_cast<std::size_t>(32 * count));
    check_code_start(source, code);
    Feed feed(source);
    entries =
        lazperf::decompress_chunk_table(feed.start(std::move(code)), count, chunk_points == uneven_chunks);
  }
  std::vector<Chunk> chunks;
  Chunk chunk{{0, 0}, {start, 0}};
  const auto length = static_cast<std::int64_t>(header.point_bytes);
  for (const lazperf::chunk& entry : entries) {
    const std::int64_t points = chunk_points == uneven_chunks
                                    ? static_cast<std::int64_t>(entry.count)
                                    : std::min<std::int64_t>(chunk_points, header.points - chunk.rows.end());
    chunk = {{chunk.rows.end(), points}, {chunk.bytes.end(), static_cast<std::int64_t>(entry.offset)}};
    // The first point is stored as it is, and the coder spends more than 1/4096 of a byte on any other.
    if (chunk.bytes.end() > table ||
        (points > 0 && (chunk.bytes.count < length + 4 || points > 4096 * chunk.bytes.count)))
      refuse_laz(source, "its table of chunks does not fit its data");
    // Some writers end on an empty chunk, which is short or all zeros.
    if (points == 0 && chunk_points != uneven_chunks && chunk.bytes.count >= length + 4 &&
        source.read(chunk.bytes.first, header.point_bytes).find_first_not_of('\0') != std::string::npos)
      refuse_laz(source,
                 fmt::format("it holds more than the {} points that its header counts", header.points));
    if (points > 0) chunks.push_back(chunk);
  }
  if (chunk.rows.end() != header.points)
    refuse_laz(source, fmt::format("its header counts {} points, but its chunks hold {}", header.points,
                                   chunk.rows.end()));
  return chunks;
}

/// From point format 6 on, a chunk codes each attribute in a layer of its own.
struct Layer {
  enum class Use { always, if_filled, skip, remove };
  Use use;
  std::size_t most_bytes;  ///< that the decoder can take for a point
};

std::vector<Layer> layers_of(const Header& header, const std::vector<bool>& wanted) {
  std::vector<Layer> layers;
  const auto always = [&](std::size_t most_bytes) { layers.push_back({Layer::Use::always, most_bytes}); };
  const auto if_wanted = [&](std::size_t offset, std::size_t width) {
    bool is_wanted = false;
    for (std::size_t byte = offset; byte < offset + width; ++byte) is_wanted = is_wanted || wanted[byte];
    layers.push_back({is_wanted ? Layer::Use::if_filled : Layer::Use::skip, 3 * width});
  };
  always(24);  // x, y, the returns, and when the decoder must read the three others that it always needs
  layers.push_back({Layer::Use::if_filled, 8});  // z
  if_wanted(16, 1);                              // class
  if_wanted(15, 1);                              // flags
  if_wanted(12, 2);                              // intensity
  always(6);                                     // scan angle
  if_wanted(17, 1);                              // user data
  always(6);                                     // source
  always(16);                                    // time
  if (header.format != 6 && header.format != 9) if_wanted(30, 6);
  if (header.format == 8 || header.format == 10) if_wanted(36, 2);
  if (header.has_waves()) layers.push_back({Layer::Use::remove, 0});
  for (std::size_t byte = standard_point_bytes[header.format]; byte < header.point_bytes; ++byte)
    if_wanted(byte, 1);
  return layers;
}

class Decompressor {
 public:
  Decompressor(const ByteSource& source, const Header& header, const std::vector<bool>& wanted)
      : source_(source),
        chunks_(read_chunk_table(source, header)),
        point_bytes_(header.point_bytes),
        extra_bytes_(header.extra_bytes()),
        wave_bytes_(header.has_waves() ? wave_packet_bytes : 0),
        wave_at_(standard_point_bytes[header.format] - wave_bytes_),
        format_(header.format == 9    ? 6
                : header.format == 10 ? 8
                                      : header.format),
        layers_(header.format < 6 ? std::vector<Layer>() : layers_of(header, wanted)),
        feed_(source) {}

  const char* fetch(Row first, std::size_t count) {
    points_.resize(count * point_bytes_);
    if (first < next_ || first > chunk_.rows.end()) start_chunk(first);
    while (next_ < first) decode(points_.data());
    for (std::size_t point = 0; point < count; ++point) decode(&points_[point * point_bytes_]);
    return points_.data();
  }

 private:
  void decode(char* point) {
    if (next_ == chunk_.rows.end()) start_chunk(next_);
    decoder_->decompress(point);
    if (wave_bytes_ > 0) {
      std::memmove(point + wave_at_ + wave_bytes_, point + wave_at_, extra_bytes_);
      std::memset(point + wave_at_, 0, wave_bytes_);
    }
    // The coder is made to end on its last byte.
    if (++next_ == chunk_.rows.end() && feed_.left() > 0 && chunk_.rows.count > 1) refuse_chunk();
  }

  void start_chunk(Row row) {
    chunk_ = *std::ranges::partition_point(chunks_, [&](const Chunk& one) { return one.rows.end() <= row; });
    next_ = chunk_.rows.first;
    std::string bytes = source_.read(chunk_.bytes.first, static_cast<std::size_t>(chunk_.bytes.count));
    if (layers_.empty())
      check_code_start(source_, std::string_view(bytes).substr(point_bytes_));
    else
      bytes = relayered(bytes);
    decoder_ = lazperf::build_las_decompressor(feed_.start(std::move(bytes)), format_, extra_bytes_);
  }

  /// A chunk is its first point, its count, its layers' sizes, and the layers. An empty layer says that the
  /// attribute never changes, so one that is emptied costs nothing. The others are padded, because the
  /// decoder does not stop at the end of a damaged one.
  [[nodiscard]] std::string relayered(std::string_view chunk) const {
    const std::size_t head_bytes = point_bytes_ + 4 + 4 * layers_.size();
    if (chunk.size() < head_bytes || load_little<std::uint32_t>(&chunk[point_bytes_]) != chunk_.rows.count)
      refuse_chunk();
    std::string bytes(chunk.substr(0, point_bytes_ + 4));
    bytes.erase(wave_at_, wave_bytes_);
    std::vector<std::pair<std::string_view, std::size_t>> kept;
    std::size_t total = head_bytes;
    std::string_view rest = chunk.substr(head_bytes);
    const auto points = static_cast<std::size_t>(std::min<std::int64_t>(chunk_.rows.count, 1 << 20));
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
      const std::size_t size = load_little<std::uint32_t>(&chunk[point_bytes_ + 4 + 4 * layer]);
      if (size > rest.size()) refuse_chunk();
      const std::string_view code = rest.substr(0, size);
      rest.remove_prefix(size);
      check_code_start(source_, code);
      const Layer::Use use = layers_[layer].use;
      if (use == Layer::Use::remove) continue;
      const bool is_kept = use == Layer::Use::always || (use == Layer::Use::if_filled && size > 0);
      const std::size_t padding = is_kept ? 4 + points * layers_[layer].most_bytes : 0;
      append_little(bytes, static_cast<std::uint32_t>(is_kept ? size + padding : 0));
      if (is_kept) kept.emplace_back(code, padding);
      total += size + padding;
    }
    if (!rest.empty()) refuse_chunk();
    bytes.reserve(total);
    for (const auto& [code, padding] : kept) bytes.append(code).append(padding, '\0');
    return bytes;
  }

  [[noreturn]] void refuse_chunk() const {
    refuse_laz(source_, fmt::format("the chunk at byte {} does not hold rows {} to {}", chunk_.bytes.first,
                                    chunk_.rows.first, chunk_.rows.end() - 1));
  }

  const ByteSource& source_;
  std::vector<Chunk> chunks_;
  std::size_t point_bytes_;
  std::size_t extra_bytes_;
  std::size_t wave_bytes_;
  std::size_t wave_at_;
  int format_;  // as the decoder sees it, without waves
  std::vector<Layer> layers_;
  Feed feed_;
  lazperf::las_decompressor::ptr decoder_;
  Chunk chunk_{};
  Row next_ = 0;
  std::string points_;
};

lazperf::OutputCb appending_to(std::string& bytes) {
  return [&bytes](const unsigned char* more, std::size_t count) {
    bytes.append(reinterpret_cast<const char*>(more), count);
  };
}

}  // namespace

FetchPoints decompressed_points(const ByteSource& source, const Header& header,
                                const std::vector<bool>& wanted) {
  return [decompressor = std::make_shared<Decompressor>(source, header, wanted)](
             Row first, std::size_t count) { return decompressor->fetch(first, count); };
}

std::string compressed_chunk(const Header& header, std::string_view points) {
  std::string bytes;
  const auto coder = lazperf::build_las_compressor(appending_to(bytes), header.format, header.extra_bytes());
  for (std::size_t offset = 0; offset < points.size(); offset += header.point_bytes)
    coder->compress(&points[offset]);
  coder->done();
  return bytes;
}

std::string laszip_contents(const Header& header, std::uint32_t chunk_points) {
  const std::vector<char> bytes =
      lazperf::laz_vlr(header.format, static_cast<int>(header.extra_bytes()), chunk_points).data();
  return {bytes.begin(), bytes.end()};
}

std::string chunk_table(const std::vector<std::uint32_t>& chunk_bytes) {
  std::string bytes(4, '\0');  // its version
  append_little(bytes, static_cast<std::uint32_t>(chunk_bytes.size()));
  if (!chunk_bytes.empty()) lazperf::compress_chunk_table(appending_to(bytes), chunk_bytes);
  return bytes;
}

#else

FetchPoints decompressed_points(const ByteSource& source, const Header& /*header*/,
                                const std::vector<bool>& /*wanted*/) {
  require_laz(source.name());
  return {};
}

#endif

}  // namespace netprune::io::las
