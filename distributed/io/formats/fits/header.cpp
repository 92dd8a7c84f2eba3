#include "distributed/io/formats/fits/header.hpp"

#include <fmt/format.h>

#ifdef NETPRUNE_WITH_CFITSIO
#include <fitsio.h>
#endif

#include <map>
#include <memory>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/astropy_notes.hpp"

namespace netprune::io {

#ifdef NETPRUNE_WITH_CFITSIO
namespace {

[[noreturn]] void refuse_fits(const ByteSource& source, std::string_view reason) {
  refuse(source.name(),
         fmt::format("the file is cut short or damaged: {}; copy or download it again", reason));
}

/// One header and its data. CFITSIO gets the header alone, in memory, and the rows are read like any others.
class FitsUnit {
 public:
  FitsUnit(const ByteSource& source, std::int64_t offset, int number) : source_(source), number_(number) {
    if (number > 0) {
      for (const char* card : {"SIMPLE  =                    T", "BITPIX  =                    8",
                               "NAXIS   =                    0", "END"})
        bytes_ += fmt::format("{:80}", card);
      bytes_.resize(fits_block_bytes, ' ');
    }
    const std::size_t start = bytes_.size();
    data_offset_ = append_header(offset);
    check_leading_cards(std::string_view(bytes_).substr(start));
    memory_ = bytes_.data();
    size_ = bytes_.size();
    int status = 0;
    fitsfile* file = nullptr;
    fits_open_memfile(&file, "header", READONLY, &memory_, &size_, 0, nullptr, &status);
    file_.reset(file);
    check(status);
    fits_movabs_hdu(file, number > 0 ? 2 : 1, &type_, &status);
    check(status);
    LONGLONG header_start = 0;
    LONGLONG data_start = 0;
    LONGLONG data_end = 0;
    fits_get_hduaddrll(file, &header_start, &data_start, &data_end, &status);
    check(status);
    if (data_end < data_start)
      refuse_fits(source, fmt::format("header {} states an impossible size", number));
    end_ = data_offset_ + std::min<std::int64_t>(data_end - data_start, source.size());
  }

  [[nodiscard]] std::int64_t end() const { return end_; }
  [[nodiscard]] bool is_table() const { return type_ == BINARY_TBL || type_ == ASCII_TBL; }
  [[nodiscard]] std::string name() const { return text("EXTNAME"); }
  [[nodiscard]] ReferenceSystem frame() const {
    return sky_frame(text("RADESYS").empty() ? text("RADECSYS") : text("RADESYS"), text("EQUINOX"));
  }

  std::vector<RivalNull> lay_out(const ReadOptions& options, StoredColumns& table) const {
    const std::string& file = source_.name();
    if (type_ == ASCII_TBL)
      refuse(file,
             fmt::format("extension {} is an ASCII table, and only binary ones are read; save it again, as "
                         "astropy's Table.write does",
                         number_));
    if (int status = 0, packed = 0;
        fits_read_key(file_.get(), TLOGICAL, "ZTABLE", &packed, nullptr, &status) == 0 && packed != 0)
      refuse(file, "its table is compressed; unpack it with funpack");
    const std::int64_t width = whole("NAXIS1").value_or(0);
    const std::int64_t rows = whole("NAXIS2").value_or(0);
    if (width <= 0 || rows < 0 || width > static_cast<std::int64_t>(limits::line_bytes))
      refuse(file,
             fmt::format("a row of its table has {} bytes, and the limits are 1 byte and {} MiB; save the "
                         "positions in a table of their own",
                         width, limits::line_bytes >> 20));
    if (const std::int64_t room = (source_.size() - data_offset_) / width; rows > room)
      refuse_fits(source_, fmt::format("its header promises {} rows, but it holds {}", rows, room));
    int status = 0;
    int columns = 0;
    fits_get_num_cols(file_.get(), &columns, &status);
    check(status);
    std::vector<RivalNull> rivals;
    for (int column = 1; column <= columns; ++column)
      add_column(column, false, options.heedless, table, rivals);
    for (int column = 1; column <= columns && options.keep_columns; ++column)
      add_column(column, true, options.heedless, table, rivals);
    table.rows = rows;
    table.place_records(data_offset_, width);
    table.schema.system = frame();
    apply_astropy_notes(comments(), table.schema);
    return rivals;
  }

 private:
  struct Closer {
    void operator()(fitsfile* file) const {
      int status = 0;
      fits_close_file(file, &status);
      fits_clear_errmsg();
    }
  };

  /// Returns the offset after the header.
  std::int64_t append_header(std::int64_t offset) {
    for (;;) {
      const std::string block = source_.read(offset, fits_block_bytes);
      if (block.size() < fits_block_bytes || bytes_.size() > limits::header_bytes)
        refuse_fits(source_, fmt::format("header {} does not end", number_));
      bytes_ += block;
      offset += std::ssize(block);
      for (std::size_t at = 0; at < block.size(); at += fits_card_bytes) {
        const std::string_view card = std::string_view(block).substr(at, fits_card_bytes);
        if (card.starts_with("END     ")) return offset;
        if (card.starts_with("TTYPE")) check_column_name(card);
      }
    }
  }

  /// A name without quotes can be longer than CFITSIO's room for it, and CFITSIO then ends the process.
  void check_column_name(std::string_view card) const {
    constexpr std::size_t longest_name = 68;
    const std::string_view value = trimmed(card.substr(card.find('=') + 1));
    if (!value.starts_with('\'') && value.size() > longest_name)
      refuse_fits(source_, fmt::format("a TTYPE of header {} is not in quotes", number_));
  }

  /// CFITSIO makes room for as many columns as a table claims, and for an arbitrary number if one of the
  /// cards that must lead its header is damaged.
  void check_leading_cards(std::string_view cards) const {
    constexpr std::int64_t most_fields = 999;
    const auto without_comment = [](std::string_view card) {
      return card.substr(0, std::min(fits_card_bytes, card.find('/')));
    };
    if (number_ == 0 || without_comment(cards).find("TABLE") == std::string_view::npos) return;
    for (const std::string_view key :
         {"BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "PCOUNT", "GCOUNT", "TFIELDS"}) {
      cards.remove_prefix(fits_card_bytes);
      const std::string start = fmt::format("{:8}=", key);
      const std::string_view value =
          cards.starts_with(start) ? without_comment(cards).substr(start.size()) : "";
      const bool is_plain = value.find_first_not_of(" +0123456789") == std::string_view::npos;
      const auto count = is_plain ? parse_whole(trimmed(value)) : std::nullopt;
      if (!count || (key == "TFIELDS" && count > most_fields))
        refuse_fits(source_, fmt::format("{} of header {} is missing or impossible", key, number_));
    }
  }

  void check(int status) const {
    if (status <= 0) return;
    std::array<char, FLEN_STATUS> reason{};
    fits_get_errstatus(status, reason.data());
    fits_clear_errmsg();
    refuse_fits(source_, fmt::format("of header {}, CFITSIO says \"{}\"", number_, reason.data()));
  }

  /// Empty if the key is absent.
  [[nodiscard]] std::string text(const std::string& key) const {
    std::array<char, FLEN_VALUE> value{};
    int status = 0;
    fits_read_key(file_.get(), TSTRING, key.c_str(), value.data(), nullptr, &status);
    return status == 0 ? std::string(trimmed(value.data())) : "";
  }
  [[nodiscard]] std::optional<std::int64_t> whole(const std::string& key) const {
    return parse_whole(text(key));
  }

  /// CFITSIO passes over a scale that is no number, which would leave the column unscaled.
  [[nodiscard]] double real(const std::string& key, double otherwise) const {
    double value = 0;
    int status = 0;
    fits_read_key(file_.get(), TDOUBLE, key.c_str(), &value, nullptr, &status);
    if (status == KEY_NO_EXIST || status == VALUE_UNDEFINED) return otherwise;
    check(status);
    return value;
  }

  /// astropy ends a comment with a backslash if its line goes on in the next.
  [[nodiscard]] std::vector<std::string> comments() const {
    std::vector<std::string> lines;
    for (std::size_t at = 0; at < bytes_.size(); at += fits_card_bytes) {
      if (bytes_.compare(at, 8, "COMMENT ") != 0) continue;
      std::string line = bytes_.substr(at + 8, fits_card_bytes - 8);
      line.erase(line.find_last_not_of(' ') + 1);
      if (!lines.empty() && lines.back().ends_with('\\'))
        lines.back().replace(lines.back().size() - 1, 1, line);
      else
        lines.push_back(line);
    }
    return lines;
  }

  static Scalar fits_scalar(int type, std::size_t repeat) {
    using Kind = Scalar::Kind;
    switch (type) {
      case TBYTE:
        return {Kind::unsigned_integer, 1, true};
      case TSHORT:
        return {Kind::signed_integer, 2, true};
      case TLONG:
        return {Kind::signed_integer, 4, true};
      case TLONGLONG:
        return {Kind::signed_integer, 8, true};
      case TFLOAT:
        return {Kind::real, 4, true};
      case TDOUBLE:
        return {Kind::real, 8, true};
      case TSTRING:
      case TLOGICAL:
        return {type == TLOGICAL && repeat == 1 ? Kind::logical : Kind::bytes, repeat};
      default:  // bits, complex numbers and arrays of varying length
        return {};
    }
  }

  /// Sets the coding's null, and returns its rival if it has one.
  std::optional<Count> take_null(int column, const Scalar& type, bool heedless, Coding& coding) const {
    const std::string card = text(fmt::format("TNULL{}", column));
    std::optional<Count> null = parse_whole(card);
    if (!null) null = parse_plain_integer(card);
    if (!null || !type.is_integer()) return {};
    const auto if_held = [&](Count stored) {
      return stored >= type.least() && stored <= type.most() ? std::optional(stored) : std::nullopt;
    };
    std::optional<Count> taken = if_held(*null);
    const Count half = Count{1} << (8 * type.size - 1);
    const Count zero = type.size == 1 ? -half : half;
    const bool is_shifted = !heedless && coding.scale == 1 && coding.zero == static_cast<double>(zero);
    const std::optional<Count> rival = is_shifted ? if_held(*null - zero) : std::nullopt;
    // Those who follow the standard choose an end of the range, and astropy's default is what is left of
    // 999999.
    if (is_shifted && (!taken || *null == 999999 % (2 * half))) taken = rival;
    if (taken) coding.missing = {static_cast<long double>(*taken)};
    return taken == rival || *null == half - 1 ? std::nullopt : rival;
  }

  /// A long vector, such as a spectrum, cannot be a point. It counts as one column, and its elements come
  /// after the table proper, `in_parts`.
  void add_column(int column, bool in_parts, bool heedless, StoredColumns& table,
                  std::vector<RivalNull>& rivals) const {
    int status = 0;
    int code = 0;
    LONGLONG repeat = 0;
    fits_get_coltypell(file_.get(), column, &code, &repeat, nullptr, &status);
    check(status);
    // No function tells where a column starts.
    const LONGLONG offset = file_->Fptr->tableptr[column - 1].tbcol;
    const auto count = static_cast<std::size_t>(repeat);
    const Scalar type = repeat > 0 ? fits_scalar(code, count) : Scalar{};
    if (offset < 0 || offset + Count{type.size} * (type.is_number() ? repeat : 1) > whole("NAXIS1"))
      refuse_fits(source_, fmt::format("column {} does not fit in a row", column));
    const bool is_long = type.is_number() && repeat > max_dim;
    if (in_parts && (!is_long || table.schema.columns.size() + count > limits::columns)) return;
    Column about =
        Column::stored(text(fmt::format("TTYPE{}", column)), is_long && !in_parts ? Scalar{} : type);
    about.unit = text(fmt::format("TUNIT{}", column));
    about.boolean = type.kind == Scalar::Kind::logical;
    about.companion = in_parts;
    if (!about.numeric) return table.add(about, offset);
    for (Column& whole_vector : table.schema.columns)
      if (in_parts && whole_vector.name == about.name) whole_vector.derived = true;
    about.coding = {real(fmt::format("TSCAL{}", column), 1), real(fmt::format("TZERO{}", column), 0)};
    const std::string key = fmt::format("TNULL{}", column);
    const std::optional<Count> rival = take_null(column, type, heedless, about.coding);
    for (std::size_t part = 0; rival && part < count; ++part)
      rivals.push_back(
          {table.schema.columns.size() + part, static_cast<long double>(*rival), key + " = " + text(key)});
    table.add_vector(about, count, offset);
  }

  const ByteSource& source_;
  int number_;
  std::string bytes_;
  void* memory_ = nullptr;  // CFITSIO keeps the addresses of these two.
  std::size_t size_ = 0;
  std::unique_ptr<fitsfile, Closer> file_;
  int type_ = IMAGE_HDU;
  std::int64_t data_offset_ = 0;
  std::int64_t end_ = 0;
};

}  // namespace

std::vector<RivalNull> find_fits_table(const ByteSource& source, const std::string& part,
                                       const ReadOptions& options, StoredColumns& table) {
  if (source.read(0, 9) != "SIMPLE  =")
    refuse(source.name(),
           "a FITS file starts with \"SIMPLE  =\"; if this is a table of text, rename it to .txt");
  const std::string wanted = lowered(part.substr(part.starts_with('/') ? 1 : 0));
  const FitsUnit primary(source, 0, 0);
  std::unique_ptr<FitsUnit> found;
  std::size_t taken = 0;
  std::vector<std::string> names;
  std::vector<int> numbers;
  std::int64_t offset = primary.end();
  // Other records may follow the last extension.
  for (int number = 1; source.read(offset, 8) == "XTENSION"; ++number) {
    auto unit = std::make_unique<FitsUnit>(source, offset, number);
    offset = unit->end();
    if (!unit->is_table()) continue;
    names.push_back(unit->name());
    numbers.push_back(number);
    // A number outranks a name, so that every table can be reached.
    if (wanted != std::to_string(number) && (found || (!wanted.empty() && wanted != lowered(names.back()))))
      continue;
    found = std::move(unit);
    taken = names.size() - 1;
  }
  if (source.is_stream()) source.pass_rest();  // That tells its size, and tests its checksum.
  if (!found && offset > source.size()) refuse_fits(source, "it ends before the table");
  if (names.empty())
    refuse(source.name(),
           "it holds no table, and images are not read; make a catalogue of its sources first");

  std::map<std::string, int> bearers;
  for (const std::string& name : names) ++bearers[lowered(name)];
  const auto is_shared = [&](std::size_t at) { return bearers[lowered(names[at])] > 1; };
  const auto address = [&](std::size_t at) {
    return names[at].empty() || is_shared(at) ? std::to_string(numbers[at]) : names[at];
  };
  std::vector<std::string> tables;
  for (std::size_t at = 0; at < names.size(); ++at)
    tables.push_back(address(at) + (is_shared(at) && !names[at].empty() ? " (" + names[at] + ")" : ""));
  const std::string others = fmt::format("its tables are {}; name one as in {}:/{}", listed(tables),
                                         source.name(), address(names.size() - 1));
  if (!found) refuse(source.name(), fmt::format("there is no table {}: {}", shown(wanted), others));
  std::vector<RivalNull> rivals = found->lay_out(options, table);
  if (ReferenceSystem& system = table.schema.system; !system.is_stated()) system = primary.frame();
  const bool is_doubtful = !wanted.empty() && wanted != std::to_string(numbers[taken]) && is_shared(taken);
  if (is_doubtful || (wanted.empty() && tables.size() > 1))
    table.schema.notes.push_back(fmt::format("{}{}: took table {}; {}", is_doubtful ? "warning: " : "",
                                             source.name(), tables[taken], others));
  return rivals;
}

#else

std::vector<RivalNull> find_fits_table(const ByteSource& source, const std::string& /*part*/,
                                       const ReadOptions& /*options*/, StoredColumns& /*table*/) {
  refuse(source.name(), "this build has no FITS; install CFITSIO and build again");
}

#endif

}  // namespace netprune::io
