// NumPy's .npy, versions 1 to 3, as numpy.lib.format describes it.
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/literal.hpp"
#include "distributed/io/formats/stored_columns.hpp"

namespace netprune::io {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyHeader {
  Literal type;
  std::vector<std::int64_t> shape;
  bool is_fortran = false;
  std::int64_t data_offset = 0;
};

[[noreturn]] void refuse_npy_header(const ByteSource& source, std::string_view fault) {
  refuse(source.name(), fmt::format("the header {}; save the array again with numpy.save", fault));
}

std::vector<std::int64_t> npy_shape(const ByteSource& source, const Literal& shape) {
  std::vector<std::int64_t> sides;
  for (const Literal& side : shape.kind == Literal::Kind::sequence ? shape.items : std::vector{shape}) {
    std::string_view digits = side.text;
    if (digits.ends_with('L')) digits.remove_suffix(1);  // Python 2
    sides.push_back(parse_whole(digits).value_or(-1));
    if (sides.back() < 0) refuse_npy_header(source, fmt::format("has {} in a shape", shown(side.text)));
  }
  return sides;
}

// Stops growing above the size of any file.
std::int64_t npy_volume(const std::vector<std::int64_t>& sides, std::int64_t item_bytes = 1) {
  Count volume = item_bytes;
  for (const std::int64_t side : sides) volume = std::min(volume * side, Count{1} << 62);
  return static_cast<std::int64_t>(volume);
}

NpyHeader read_npy_header(const ByteSource& source) {
  if (!is_npy(source.read(0, npy_magic.size())))
    refuse(source.name(), "it lacks the signature of .npy; save the array with numpy.save");
  Window window(source);
  const int version = static_cast<unsigned char>(*window.bytes_at(6, 1));
  if (version < 1 || version > 3)
    refuse_npy_header(source, fmt::format("has version {}, not 1, 2 or 3", version));
  const Scalar length_type{Scalar::Kind::unsigned_integer, version == 1 ? 2U : 4U};
  const auto length =
      static_cast<std::size_t>(Values{length_type, window.bytes_at(8, length_type.size)}.real_at(0));
  if (length > limits::header_bytes)
    refuse_npy_header(source, fmt::format("is longer than the limit of {} MiB", limits::header_bytes >> 20));
  const auto begin = static_cast<std::int64_t>(8 + length_type.size);
  std::string text;
  if (!Converter(version == 3 ? "UTF-8" : "ISO-8859-1")
           .append({window.bytes_at(begin, length), length}, text)
           .empty())
    refuse_npy_header(source, "is not UTF-8");
  const Literal fields = parse_literal(source.name(), text);
  const Literal* type = fields.find("descr");
  const Literal* order = fields.find("fortran_order");
  const Literal* shape = fields.find("shape");
  if (!type || !shape || !order || (order->text != "True" && order->text != "False"))
    refuse_npy_header(source, "lacks descr, fortran_order or shape");
  return {*type, npy_shape(source, *shape), order->text == "True", begin + static_cast<std::int64_t>(length)};
}

// A type string such as "<f8": a byte order, a kind and a size.
Scalar npy_scalar(const ByteSource& source, std::string_view code) {
  using Kind = Scalar::Kind;
  const std::string quoted = shown(code);
  const bool big_endian =
      code.starts_with('>') || (!code.starts_with('<') && std::endian::native == std::endian::big);
  if (code.find_first_of("<>|=") == 0) code.remove_prefix(1);
  if (code.starts_with('O'))
    refuse(source.name(), "the array holds Python objects; convert it with astype(float) before saving");
  const std::int64_t count = code.empty() ? -1 : parse_whole(code.substr(1, code.find('[') - 1)).value_or(-1);
  if (count >= 0 && count <= static_cast<std::int64_t>(limits::line_bytes)) {
    const auto size = static_cast<std::size_t>(count);
    const bool is_word = std::has_single_bit(size) && size <= 8;
    if (code[0] == 'i' && is_word) return {Kind::signed_integer, size, big_endian};
    if ((code[0] == 'u' || code[0] == 'b') && is_word) return {Kind::unsigned_integer, size, big_endian};
    if (code[0] == 'f' && ((is_word && size > 1) || size == sizeof(long double)))
      return {Kind::real, size, big_endian};
    if (code[0] == 'S' || code[0] == 'a') return {Kind::bytes, size, big_endian};
    if (code[0] == 'U') return {Kind::code_points, 4 * size, big_endian};
    if (std::string_view("fcmMV").find(code[0]) != std::string_view::npos)
      return {Kind::other, size, big_endian};
  }
  refuse_npy_header(source, fmt::format("has the unknown type {}", quoted));
}

bool is_npy_boolean(std::string_view code) { return code.ends_with("b1"); }

void check_npy_size(const ByteSource& source, const NpyHeader& header, std::int64_t item_bytes,
                    Schema& schema) {
  const std::int64_t promised = npy_volume(header.shape, item_bytes);
  const std::int64_t held = source.size() - header.data_offset;
  if (promised > held)
    refuse(
        source.name(),
        fmt::format("the file is cut short: its header promises at least {} bytes of data, but it holds {}",
                    promised, held));
  if (promised < held)
    schema.warn(fmt::format("{} bytes follow the array, and were left out; a file should hold one array",
                            held - promised));
}

// N numbers, N x d, or frames of N x d.
void lay_out_matrix(const Input& input, const NpyHeader& header, StoredColumns& table) {
  const ByteSource& source = *input.source;
  const ReadOptions& options = input.options;
  const Scalar type = npy_scalar(source, header.type.text);
  if (!type.is_number())
    refuse(source.name(), fmt::format("the array holds {}, not real numbers; convert it with astype(float)",
                                      shown(header.type.text)));
  std::vector<std::int64_t> sides = header.shape;
  if (sides.empty() || sides.size() > 3)
    refuse(source.name(),
           fmt::format("the array has {} axes; reshape it to a row for each point", sides.size()));
  if (sides.size() == 1) sides.push_back(1);
  if (sides.size() == 2) sides.insert(sides.begin(), 1);
  table.schema = start_schema(input, "NumPy", {sides[0], true});
  const auto size = static_cast<std::int64_t>(type.size);
  check_npy_size(source, header, size, table.schema);
  const auto stride = [&](int axis) {
    return header.is_fortran ? npy_volume({sides.begin(), sides.begin() + axis}, size)
                             : npy_volume({sides.begin() + axis + 1, sides.end()}, size);
  };
  const int down = options.transpose ? 2 : 1;
  const int across = 3 - down;
  if (sides[across] > static_cast<std::int64_t>(limits::columns))
    refuse(source.name(),
           fmt::format("{} columns are more than the limits of {} dimensions and {} columns; {} --transpose",
                       sides[across], max_dim, limits::columns,
                       options.transpose ? "leave out" : "if each is a point, add"));
  Column column = Column::stored("", type);
  column.vector = "points";
  column.boolean = is_npy_boolean(header.type.text);
  table.rows = sides[down];
  // An empty array may have any strides.
  for (std::int64_t at = 0; at < sides[across]; ++at)
    table.add(column,
              table.rows == 0 ? 0 : header.data_offset + options.frame * stride(0) + at * stride(across),
              stride(down));
}

/// Flattens a structured type into columns: a nested field becomes outer.inner, and a subarray pos_0, pos_1,
/// ...
class NpyFields {
 public:
  NpyFields(const ByteSource& source, StoredColumns& table) : source_(source), table_(table) {}

  void read(const NpyHeader& header) {
    add_fields(header.type, "", true);
    check_npy_size(source_, header, bytes_, table_.schema);
    if (std::count_if(header.shape.begin(), header.shape.end(), [](std::int64_t side) { return side != 1; }) >
        1)
      refuse(source_.name(), "the array of records has several axes; flatten it with ravel()");
    table_.rows = npy_volume(header.shape);
    table_.place_records(header.data_offset, bytes_);
  }

 private:
  void add_fields(const Literal& fields, const std::string& prefix, bool as_columns) {
    for (const Literal& field : fields.items) {
      if (field.items.size() != 2 && field.items.size() != 3)
        refuse_npy_header(source_, "has a field that is not (name, type)");
      const Literal& label = field.items[0];  // A name, or (title, name).
      const std::string name =
          prefix + normalised(label.items.empty() ? label.text : label.items.back().text);
      if (name.size() > limits::name_bytes)
        refuse_npy_header(source_,
                          fmt::format("has a name longer than the limit of {} bytes", limits::name_bytes));
      const std::int64_t count = field.items.size() == 3 ? npy_volume(npy_shape(source_, field.items[2])) : 1;
      const std::int64_t begin = bytes_;
      add_item(field.items[1], name, count, as_columns);
      bytes_ = begin + npy_volume({count}, bytes_ - begin);
      if (bytes_ > static_cast<std::int64_t>(limits::line_bytes))
        refuse_npy_header(
            source_, fmt::format("has records longer than the limit of {} MiB", limits::line_bytes >> 20));
    }
  }

  // Adds the columns of `count` items, and passes the bytes of one.
  void add_item(const Literal& described, const std::string& name, std::int64_t count, bool as_columns) {
    if (described.kind == Literal::Kind::sequence)
      return add_fields(described, name + '.', as_columns && count == 1);
    const Scalar type = npy_scalar(source_, described.text);
    const bool is_padding = type.kind == Scalar::Kind::other && (name.empty() || name.ends_with('.'));
    if (as_columns && !is_padding) {
      if (static_cast<std::size_t>(count) > limits::columns - table_.schema.columns.size())
        refuse_npy_header(source_, fmt::format("has more than the limit of {} columns", limits::columns));
      Column column = Column::stored(name, type);
      column.boolean = is_npy_boolean(described.text);
      table_.add_vector(column, count, bytes_);
    }
    bytes_ += static_cast<std::int64_t>(type.size);
  }

  const ByteSource& source_;
  StoredColumns& table_;
  std::int64_t bytes_ = 0;  // of a record, so far
};

}  // namespace

bool is_npy(std::string_view first_bytes) { return first_bytes.starts_with(npy_magic); }

void read_npy(const Input& input) {
  const auto table = std::make_shared<StoredColumns>(input.source);
  input.comm.agree([&] {
    const NpyHeader header = read_npy_header(*input.source);
    if (header.type.kind != Literal::Kind::sequence) return lay_out_matrix(input, header, *table);
    table->schema = start_schema(input, "NumPy");
    NpyFields(*input.source, *table).read(header);
  });
  input.receiver.take(table);
}

}  // namespace netprune::io
