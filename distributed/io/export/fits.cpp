// A sheet as a binary table of FITS.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/formats/fits/header.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t most_fits_columns = 999;
constexpr std::size_t longest_fits_text = 68;

bool suits_card(char c) { return c >= ' ' && c <= '~' && c != '\''; }

class Cards {
 public:
  void add(std::string_view key, const auto& value) { append(fmt::format("{:8}= {:>20}", key, value)); }
  /// Text that a card cannot hold is left out.
  void add_text(std::string_view key, std::string_view text) {
    if (!text.empty() && text.size() <= longest_fits_text && std::ranges::all_of(text, suits_card))
      append(fmt::format("{:8}= '{:8}'", key, text));
  }
  void end() {
    append("END");
    bytes.append(fits_padding(std::ssize(bytes)), ' ');
  }
  static std::size_t fits_padding(std::int64_t size) {
    return (fits_block_bytes - size % fits_block_bytes) % fits_block_bytes;
  }

  std::string bytes;

 private:
  void append(const std::string& card) { bytes += fmt::format("{:{}}", card, fits_card_bytes); }
};

/// Adds the cards and the slots of one column or vector.
void add_fits_column(const Sheet& sheet, const Sheet::Run& run, std::size_t number, Cards& cards,
                     Record& record) {
  const std::span elements = std::span(sheet.columns).subspan(run.first, run.count);
  const SheetColumn& column = elements[0];
  const auto key = [&](std::string_view stem) { return fmt::format("{}{}", stem, number); };
  const bool has_gaps =
      !column.coding.missing.empty() &&
      std::ranges::any_of(elements, [](const SheetColumn& one) { return one.tally.has_gaps; });
  Scalar type = column.boolean ? Scalar{Scalar::Kind::logical, 1} : column.type;
  Coding coding;
  // FITS has unsigned bytes and signed integers, and the others by an offset.
  const auto is_shifted = [&] { return type.is_integer() && (type.size == 1) == (type.least() < 0); };
  // Readers disagree on a null beside an offset.
  if (is_shifted() && has_gaps && type.size < 8) type = signed_of(2 * type.size);
  if (is_shifted()) {
    const Count zero = type.size == 1 ? type.least() : type.most() / 2 + 1;
    cards.add(key("TZERO"), zero);
    coding.zero = static_cast<double>(zero);
    type = type.size == 1 ? unsigned_of(1) : signed_of(type.size);
  }
  if (has_gaps && type.is_integer()) {
    coding.missing = {column.coding.missing[0] - coding.zero};
    cards.add(key("TNULL"), static_cast<Count>(coding.missing[0]));
  }
  const char letter = column.boolean      ? 'L'
                      : type.is_text()    ? 'A'
                      : type.is_integer() ? "BIJK"[std::countr_zero(type.size)]
                      : type.size == 4    ? 'E'
                                          : 'D';
  cards.add_text(key("TTYPE"), run.name);
  cards.add_text(key("TFORM"), fmt::format("{}{}", letter == 'A' ? type.size : run.count, letter));
  cards.add_text(key("TUNIT"), column.unit == "Å"                    ? "Angstrom"
                               : unit_ratio(column.unit, "deg") == 1 ? "deg"
                                                                     : column.unit);
  type.big_endian = true;
  for (std::size_t part = 0; part < run.count; ++part) record.append(run.first + part, type, coding);
}

void write_fits(Sheet& sheet, const std::shared_ptr<PendingFile>& pending, bool serial_io) {
  sheet.settle_types(
      [](const SheetColumn& column) { return column.type.is_integer() && column.coding.marks_any(); });
  leave_out_unusual(sheet);
  sheet.fit_names(suits_card, longest_fits_text);
  std::vector<std::string> beyond_ascii;
  for (SheetColumn& column : sheet.columns) {
    if (column.was_unnamed) column.vector.clear();  // The tools of FITS look for coordinates by name.
    if (column.tally.has_accents) beyond_ascii.push_back(column.name);
  }
  if (!beyond_ascii.empty())
    sheet.warn(fmt::format("the text of {} is in UTF-8, and some readers of FITS take only ASCII",
                           listed(beyond_ascii)));
  if (const std::size_t runs = sheet.runs().size(); runs > most_fits_columns)
    leave_out_last(sheet, runs - most_fits_columns,
                   "FITS has room for 999; choose among them with --export-columns");

  const std::vector<Sheet::Run> runs = sheet.runs();
  Cards described;
  Record record;
  for (std::size_t at = 0; at < runs.size(); ++at)
    add_fits_column(sheet, runs[at], at + 1, described, record);
  const auto [frame, equinox] = frame_keywords(sheet.table.system);
  if (sheet.reading.sky) described.add_text("RADESYS", frame);
  if (sheet.reading.sky && equinox) described.add("EQUINOX", fmt::format("{:.3f}", *equinox));

  Cards header;
  header.add("SIMPLE", "T");
  header.add("BITPIX", 8);
  header.add("NAXIS", 0);
  header.add("EXTEND", "T");
  header.end();
  header.add_text("XTENSION", "BINTABLE");
  header.add("BITPIX", 8);
  header.add("NAXIS", 2);
  header.add("NAXIS1", record.blank.size());
  header.add("NAXIS2", sheet.comm.sum(sheet.kept_count()));
  header.add("PCOUNT", 0);
  header.add("GCOUNT", 1);
  header.add("TFIELDS", runs.size());
  header.bytes += described.bytes;
  header.end();

  SharedFile file(sheet.comm, *pending, serial_io);
  file.append(header.bytes);
  file.append([&](ByteSink& sink) {
    sheet.pack(sheet.own_rows(), record, block_rows_for(record),
               [&](std::string_view block) { sink.write(block); });
  });
  file.append(std::string(Cards::fits_padding(file.size()), '\0'));
}

}  // namespace

const Sink fits_sink{".fits .fit", [](const Sheet&) { return Sink::Coordinates::as_numbers; }, write_fits};

}  // namespace netprune::io
