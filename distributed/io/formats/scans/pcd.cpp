// The Point Cloud Library's PCD, up to version 0.7: ascii, binary and binary_compressed.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>

#ifdef NETPRUNE_WITH_LZF
#include <lzf.h>
#endif

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/stored_columns.hpp"

namespace netprune::io {
namespace {

struct PcdField {
  Scalar type;
  std::int64_t count;

  [[nodiscard]] std::int64_t bytes() const { return count * static_cast<std::int64_t>(type.size); }
};

struct PcdHeader {
  std::vector<PcdField> fields;
  Schema schema;  ///< with a column for each value of each field
  std::optional<std::size_t> packed_color;
  std::int64_t point_bytes = 0;
  Blocks::Promise points{0, "points", 0};
  std::string data;  ///< the encoding
  std::int64_t filled_lines = 0;
  std::int64_t data_offset = 0;
};

/// The words of the header's lines, by their keywords in lower case.
class PcdEntries {
 public:
  explicit PcdEntries(const Text& text) : text_(text) {}

  void add(const Fields& words, std::int64_t line) {
    std::string keyword = lowered(words[0]);
    if (keyword == "columns") keyword = "fields";  // before version 0.5
    if (!entries_.try_emplace(keyword, Entry{{words.begin() + 1, words.end()}, line}).second)
      refuse_line(text_, line, fmt::format("{} comes twice; correct the PCD header", shown(words[0])));
  }
  [[nodiscard]] bool has(const std::string& keyword) const { return entries_.contains(keyword); }
  [[nodiscard]] std::int64_t line(const std::string& keyword) const { return entries_.at(keyword).line; }

  [[nodiscard]] std::vector<std::string> words(const std::string& keyword) const {
    return has(keyword) ? entries_.at(keyword).words : std::vector<std::string>();
  }
  [[nodiscard]] std::vector<std::string> words(const std::string& keyword, std::size_t count,
                                               const char* usual) const {
    if (!has(keyword)) return {count, usual};
    if (words(keyword).size() != count)
      refuse(keyword, fmt::format("must have {} value{}", count, count == 1 ? "" : "s"));
    return words(keyword);
  }
  [[nodiscard]] std::int64_t count(const std::string& keyword, const char* usual) const {
    const auto count = parse_count(words(keyword, 1, usual)[0]);
    if (!count) refuse(keyword, "must be a count");
    return *count;
  }

  [[noreturn]] void refuse(const std::string& keyword, std::string_view fault) const {
    std::string upper = keyword;
    for (char& letter : upper) letter = static_cast<char>(letter - 'a' + 'A');
    refuse_line(text_, line(has(keyword) ? keyword : "data"),
                fmt::format("{} {}; correct the PCD header", upper, fault));
  }

 private:
  struct Entry {
    std::vector<std::string> words;
    std::int64_t line;
  };

  const Text& text_;
  std::map<std::string, Entry> entries_;
};

void take_pcd_fields(const Text& text, const PcdEntries& entries, PcdHeader& header) {
  const std::vector<std::string> names = entries.words("fields");
  if (names.empty()) entries.refuse("fields", "must name the fields before DATA");
  const auto sizes = entries.words("size", names.size(), "4");
  const auto types = entries.words("type", names.size(), "F");
  const auto counts = entries.words("count", names.size(), "1");
  for (std::size_t at = 0; at < names.size(); ++at) {
    const auto size = static_cast<std::size_t>(parse_count(sizes[at]).value_or(0));
    const std::string type = lowered(types[at]);
    const std::int64_t count = parse_count(counts[at]).value_or(-1);
    if (type != "f" && type != "i" && type != "u") entries.refuse("type", "must be F, I or U for each field");
    if (!std::has_single_bit(size) || size > 8 || (type == "f" && size == 1))
      entries.refuse("size", fmt::format("cannot be {} for field {}", shown(sizes[at]), shown(names[at])));
    if (count < 0 || static_cast<std::size_t>(count) > limits::columns - header.schema.columns.size() ||
        names[at].size() > limits::name_bytes)
      entries.refuse("count", fmt::format("must give at most {} columns, with names of at most {} bytes",
                                          limits::columns, limits::name_bytes));
    using Kind = Scalar::Kind;
    // The bytes of a colour are stored as if they were a float.
    const bool is_color =
        type == "f" && size == 4 && count == 1 && (names[at] == "rgb" || names[at] == "rgba");
    if (is_color) header.packed_color = header.schema.columns.size();
    header.fields.push_back({{type == "f" && !is_color ? Kind::real
                              : type == "i"            ? Kind::signed_integer
                                                       : Kind::unsigned_integer,
                              size},
                             count});
    header.point_bytes += header.fields.back().bytes();
    const std::string name = text.decoded(names[at]);
    const Column column = Column::stored(name, header.fields.back().type);
    if (name == "_")  // padding
      header.schema.columns.insert(header.schema.columns.end(), count,
                                   {.name = "", .type = column.type, .vacant = true});
    else
      header.schema.add_vector(column, count, false);
  }
  if (header.schema.columns.empty()) entries.refuse("count", "leaves no column");
}

void take_pcd_count(const PcdEntries& entries, PcdHeader& header) {
  const std::string stated = entries.has("points") ? "points" : "width";
  if (!entries.has(stated)) entries.refuse("points", "is missing");
  const Count grid = Count{entries.count("width", "0")} * entries.count("height", "1");
  const Count points = entries.has("points") ? entries.count("points", "0") : grid;
  if ((entries.has("width") && points != grid) || points > Cursor::all)
    entries.refuse(stated, "is not WIDTH times HEIGHT");
  header.points = {static_cast<std::int64_t>(points), "points", entries.line(stated)};
}

PcdHeader read_pcd_header(const Text& text) {
  PcdHeader header;
  PcdEntries entries(text);
  Lines lines(text);
  for (; !entries.has("data"); ++header.filled_lines) {
    if (!lines.next_in_header())
      refuse(text.name(), "the file is cut short, or is no PCD: it ends before the line DATA");
    const Fields words = words_of(lines.line());
    if (!words.empty() && !words[0].starts_with('#')) entries.add(words, lines.number());
  }
  header.data = lowered(entries.words("data", 1, "")[0]);
  if (header.data != "ascii" && header.data != "binary" && header.data != "binary_compressed")
    entries.refuse("data", "must be ascii, binary or binary_compressed");
  const std::size_t length = lines.line().size();
  header.data_offset =
      text.begin() + static_cast<std::int64_t>(lines.passed() + length +
                                               (lines.ahead(length + 2).ends_with("\r\n") ? 2 : 1));
  take_pcd_fields(text, entries, header);
  take_pcd_count(entries, header);
  return header;
}

// PCL prints a packed colour as an integer, and its early versions and other writers as the float.
std::string packed_color_digits(std::string_view field) {
  const auto real = parse_count(field) ? std::nullopt : parse_real(field);
  if (!real || !std::isfinite(*real)) return std::string(field);
  return std::to_string(
      std::bit_cast<std::uint32_t>(static_cast<float>(std::clamp<double>(*real, -FLT_MAX, FLT_MAX))));
}

void walk_ascii_pcd(Blocks& blocks, const PcdHeader& header) {
  blocks.pass(header.filled_lines);
  const Range mine = blocks.share_of(header.points.count);
  blocks.begin_rows(header.schema.columns, mine.count);
  const auto mend = [&](const Fields& fields) {
    if (fields.size() != header.schema.columns.size())
      blocks.refuse_here(fmt::format("has {} fields where a point has {}; correct it, or the PCD header",
                                     fields.size(), header.schema.columns.size()));
  };
  if (const auto color = header.packed_color; color && blocks.rows().wants(*color)) {
    blocks.visit_lines(header.points, mine, [&] {
      Fields& fields = blocks.split();
      mend(fields);
      const std::string digits = packed_color_digits(fields[*color]);
      fields[*color] = digits;
      blocks.add(fields);
    });
  } else {
    blocks.add_lines(header.points, mend);
  }
  blocks.warn_if_unfinished();
  if (blocks.next_filled())
    blocks.refuse_here(fmt::format("follows the {} points that line {} promises; correct the count",
                                   header.points.count, header.points.line));
}

// PCL pads a file with up to a page of zeros.
void require_pcd_size(const ByteSource& source, std::int64_t offset, Count promised) {
  constexpr std::int64_t page = 1 << 16;
  const std::int64_t held = source.size() - offset;
  if (promised > held)
    refuse(source.name(),
           fmt::format("the file is cut short: its header promises {} bytes of data, but it holds {}",
                       promised, std::max<std::int64_t>(held, 0)));
  const auto excess = static_cast<std::int64_t>(held - promised);
  if (excess > page ||
      source.read(source.size() - excess, page).find_first_not_of(std::string_view("\0\r\n", 3)) !=
          std::string::npos)
    refuse(source.name(), fmt::format("{} bytes follow the points that its header promises; correct POINTS, "
                                      "or copy the file again in binary mode",
                                      excess));
}

// All values of the first field, then all of the second, and so on.
std::string unpack_pcd(const ByteSource& source, const PcdHeader& header) {
  constexpr std::int64_t best_ratio = 88;  // of LZF
  Window window(source);
  const std::int64_t packed = load_little<std::uint32_t>(window.bytes_at(header.data_offset, 4));
  const std::int64_t whole = load_little<std::uint32_t>(window.bytes_at(header.data_offset + 4, 4));
  require_pcd_size(source, header.data_offset + 8, packed);
  if (whole != Count{header.points.count} * header.point_bytes || whole > best_ratio * packed)
    refuse(source.name(), fmt::format("its compressed data are damaged, or not {} points of {} bytes",
                                      header.points.count, header.point_bytes));
#ifdef NETPRUNE_WITH_LZF
  std::string bytes(whole, '\0');
  if (whole > 0 &&
      lzf_decompress(source.read(header.data_offset + 8, packed).data(), static_cast<unsigned>(packed),
                     bytes.data(), static_cast<unsigned>(whole)) != whole)
    refuse(source.name(), "its compressed data are damaged; copy the file again in binary mode");
  return bytes;
#else
  refuse(source.name(),
         "it is compressed with LZF, which this build cannot read; install liblzf-dev (conda: liblzf) and "
         "build again");
#endif
}

// Collective. LZF makes one block of the whole cloud, so rank 0 unpacks it, and cuts each rank's share from
// it.
std::vector<char> share_of_packed_pcd(const Communicator& comm, const ByteSource& source,
                                      const PcdHeader& header) {
  std::string whole;
  comm.agree([&] {
    if (comm.leads() && header.points.count > 0) whole = unpack_pcd(source, header);
  });
  std::vector<char> mine;
  for (int rank = 0; rank < comm.size(); ++rank) {
    Mail<char> mail;
    const char* values = whole.data();
    for (const PcdField& field : comm.leads() ? header.fields : std::vector<PcdField>()) {
      const auto start = [&](int of) {
        return values + share_begin(comm, of, header.points.count) * field.bytes();
      };
      mail[rank].insert(mail[rank].end(), start(rank), start(rank + 1));
      values += header.points.count * field.bytes();
    }
    for (auto& [sender, bytes] : comm.exchange(std::move(mail))) mine = std::move(bytes);
  }
  return mine;
}

struct UnpackedShare {
  std::vector<char> bytes;
  std::optional<ByteSource> source{};
};

void read_binary_pcd(const Input& input, const PcdHeader& header) {
  const Communicator& comm = input.comm;
  require_random_access(*input.source, "binary PCD");
  Schema schema = start_schema(input, "PCD");
  const bool is_packed = header.data == "binary_compressed";
  std::shared_ptr<const ByteSource> source = input.source;
  if (is_packed) {
    const auto share = std::make_shared<UnpackedShare>();
    share->bytes = share_of_packed_pcd(comm, *source, header);
    source = {share,
              &share->source.emplace(
                  schema.source, std::string_view(share->bytes.data(), share->bytes.size()), comm.tuning())};
  } else {
    comm.agree([&] {
      require_pcd_size(*source, header.data_offset, Count{header.points.count} * header.point_bytes);
    });
  }
  const auto table = std::make_shared<StoredColumns>(source);
  table->schema = std::move(schema);
  table->rows = header.points.count;
  const Range mine = even_share(comm, table->rows);
  std::int64_t before = 0;  // bytes of a point
  for (const PcdField& field : header.fields) {
    // A column starts at the file's row 0, which lies before a share.
    const std::int64_t offset =
        is_packed ? before * mine.count - mine.first * field.bytes() : header.data_offset + before;
    for (std::int64_t part = 0; part < field.count; ++part)
      table->add(header.schema.columns[table->schema.columns.size()],
                 offset + part * static_cast<std::int64_t>(field.type.size),
                 is_packed ? field.bytes() : header.point_bytes);
    before += field.bytes();
  }
  input.receiver.take(table);
}

// Zero bytes in binary data must not pass for UTF-16.
std::string pcd_encoding(const ByteSource& source, const std::string& stated) {
  return stated.empty() && source.read(0, 8).find('\0') == std::string::npos ? "UTF-8" : stated;
}

}  // namespace

bool is_pcd(std::string_view first_bytes) {
  const ByteSource source("", first_bytes);
  const Text text(source, pcd_encoding(source, ""));
  bool has_fields = false;
  for (Lines lines(text); lines.next();) {
    const Fields words = words_of(lines.line());
    if (words.empty()) continue;
    if (has_fields && (words[0] == "DATA" || words[0] == "SIZE")) return true;
    has_fields = has_fields || words[0] == "FIELDS" || words[0] == "COLUMNS";
  }
  return false;
}

void read_pcd(const Input& input) {
  const ByteSource& source = *input.source;
  PcdHeader header;
  input.comm.agree(
      [&] { header = read_pcd_header(Text(source, pcd_encoding(source, input.options.encoding))); });
  if (header.data != "ascii") return read_binary_pcd(input, header);
  Blocks::read(input, "PCD", [&](Blocks& blocks) { walk_ascii_pcd(blocks, header); });
}

}  // namespace netprune::io
