#include "distributed/io/export/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

constexpr Row memory_batch_rows = 4096;
/// A leap over rows that are not kept starts a new read, which pays only past so many.
constexpr Row least_leap_rows = 1 << 16;

void add_integer(Count value, Tally& tally) {
  tally.least = std::min(tally.least, value);
  tally.most = std::max(tally.most, value);
}

/// Digits that a number would not keep, such as those of 007 or of a key of 30, make a word.
void add_cell(std::string_view cell, Tally& tally) {
  const std::string_view digits = cell.substr(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0);
  if (!digits.empty() && std::ranges::all_of(digits, is_digit)) {
    const auto whole = parse_plain_integer(cell);
    tally.has_words = !whole || (digits.size() > 1 && digits[0] == '0');
    tally.has_numbers = true;
    add_integer(whole.value_or(0), tally);
  } else if (const auto real = parse_real(cell); real && !std::isnan(*real)) {
    tally.has_numbers = tally.has_fractions = true;
  } else {
    (real || is_missing(cell) ? tally.has_gaps : tally.has_words) = true;
  }
}

void add_value(const Values& values, std::size_t row, bool may_be_number, Tally& tally) {
  if (values.type.kind == Scalar::Kind::text) {
    const std::string_view text = values.view_at(row);
    tally.longest = std::max(tally.longest, text.size());
    tally.has_accents = tally.has_accents || !is_ascii(text);
    tally.has_words = tally.has_words || !may_be_number;
    if (!tally.has_words) add_cell(trimmed(text), tally);
  } else if (const auto whole = values.integer_at(row)) {
    add_integer(*whole, tally);
  } else {
    (std::isnan(values.real_at(row)) ? tally.has_gaps : tally.has_fractions) = true;
  }
}

Tally joined(const Tally& a, const Tally& b) {
  return {std::min(a.least, b.least),     std::max(a.most, b.most),           std::max(a.longest, b.longest),
          a.has_numbers || b.has_numbers, a.has_fractions || b.has_fractions, a.has_gaps || b.has_gaps,
          a.has_words || b.has_words,     a.has_accents || b.has_accents};
}

/// A type that a header declares stays, if the cells bear it out.
void settle_text(SheetColumn& column) {
  const Tally& tally = column.tally;
  Scalar& type = column.type;
  type.big_endian = false;
  if (!tally.has_words && type.is_number() && (!type.is_integer() || (tally.fits(type) && !tally.has_gaps))) {
    if (!type.is_integer()) type.size = std::max(type.size, sizeof(float));
    return;
  }
  const Scalar whole = tally.fits(signed_of(8)) ? signed_of(8) : unsigned_of(8);
  // Integers with gaps are reals, unless that would round them.
  const bool are_reals = tally.has_fractions || (tally.has_gaps && tally.fits_double());
  const bool has_spare = !tally.has_gaps || tally.least > whole.least() || tally.most < whole.most();
  if (tally.has_words || !tally.has_numbers || !(are_reals || (tally.fits(whole) && has_spare)))
    type = {Scalar::Kind::bytes, std::max<std::size_t>(tally.longest, 1)};
  else
    type = are_reals ? real_of(8) : whole;
  if (type.is_integer() && tally.has_gaps)
    column.coding.missing = {
        static_cast<long double>(tally.least > whole.least() ? whole.least() : whole.most())};
}

void settle_number(SheetColumn& column) {
  const Coding stored = std::exchange(column.coding, {});
  const Scalar was = column.type;
  Scalar& type = column.type = {was.kind, was.size};
  if (!type.is_integer() || !stored.keeps_integers()) {
    const bool is_single = !type.is_integer() && type.size <= 4 && stored.scale == 1 && stored.zero == 0;
    type = real_of(is_single ? 4 : 8);
    return;
  }
  // FITS has its unsigned types, and a signed byte, by an offset.
  const auto zero = static_cast<Count>(stored.zero);
  const Tally range{was.least() + zero, was.most() + zero};
  for (const Scalar& other : {signed_of(was.size), unsigned_of(was.size), signed_of(8), real_of(8)})
    if (type.is_integer() && !range.fits(type)) type = other;
  for (const long double mark : stored.missing)
    if (column.coding.missing.empty() && type.is_integer() && mark == std::trunc(mark) &&
        mark >= static_cast<long double>(was.least()) && mark <= static_cast<long double>(was.most()))
      column.coding.missing = {mark + stored.zero};
  // A valid range leaves gaps, and names no mark for them.
  if (column.coding.missing.empty() && (stored.least > -infinity || stored.most < infinity))
    type = real_of(8);
}

}  // namespace

std::int64_t Sheet::kept_count() const { return keeps_all ? own_rows().count : std::ranges::count(kept, 1); }

bool Sheet::has_joined() const {
  return std::ranges::any_of(columns, [](const SheetColumn& column) { return column.joined != nullptr; });
}

std::vector<Sheet::Run> Sheet::runs() const {
  std::vector<Run> found;
  for (std::size_t first = 0; first < columns.size(); first += found.back().count) {
    const SheetColumn& lead = columns[first];
    std::size_t count = 0;
    for (const SheetColumn& next : std::span(columns).subspan(first)) {
      if (lead.vector.empty() || next.vector != lead.vector || next.type != lead.type ||
          next.coding != lead.coding || next.unit != lead.unit || next.is_added != lead.is_added)
        break;
      ++count;
    }
    const bool is_whole = count > 1 && lead.type.is_number() &&
                          std::cmp_equal(std::ranges::count(columns, lead.vector, &Column::vector), count);
    found.push_back(is_whole ? Run{lead.vector, first, count} : Run{lead.name, first, 1});
  }
  // A vector is split, if need be, so that no name stands twice.
  for (std::size_t at = 0; at < found.size();) {
    const Run run = found[at++];
    if (run.count == 1 || std::ranges::count(found, run.name, &Run::name) == 1) continue;
    auto place = found.erase(found.begin() + static_cast<std::ptrdiff_t>(at) - 1);
    for (std::size_t part = run.first + run.count; part-- > run.first;)
      place = found.insert(place, {columns[part].name, part, 1});
    at = 0;
  }
  return found;
}

void Sheet::read(Range rows, const Visit& visit) const {
  Columns all(columns.size());
  std::iota(all.begin(), all.end(), 0);
  read(rows, all, keeps_all, visit);
}

void Sheet::read(Range rows, const Columns& wanted, bool takes_all, const Visit& visit) const {
  Columns origins;
  for (const std::size_t column : wanted)
    if (columns[column].origin) origins.push_back(*columns[column].origin);
  std::vector<Values> values(columns.size());
  std::map<std::size_t, std::vector<double>> reals;
  std::vector<Index> picked;
  const auto pass = [&](const Batch& batch) {
    picked.clear();
    for (Index row = 0; row < batch.count; ++row)
      if (takes_all || kept[batch.first + row] != 0) picked.push_back(row);
    if (picked.empty()) return;
    for (const std::size_t at : wanted) {
      const SheetColumn& column = columns[at];
      if (column.origin || column.joined) {
        values[at] = column.origin ? batch.columns[*column.origin] : column.joined(batch.first, batch.count);
        continue;
      }
      values[at] = column.values;
      values[at].data = column.values.at(batch.first);
      if (column.values.type.is_integer()) continue;
      // A dropped row has no coordinates, and NaNs differ in their bits.
      std::vector<double>& copy = reals[at];
      copy.resize(batch.count);
      values[at].copy_reals(batch.count, copy.data(), 1);
      for (const Index row : picked)
        if (std::isnan(copy[row]) ||
            (column.axis && column.values.stride > 0 && table.is_dropped(batch.first + row)))
          copy[row] = std::numeric_limits<double>::quiet_NaN();
      values[at] = Values::of(copy.data());
    }
    visit(values, picked);
  };
  for (Row first = rows.first, end = 0; first < rows.end(); first = end) {
    end = takes_all ? rows.end() : first + 1;
    if (!takes_all && kept[first] == 0) continue;
    for (Row row = end; row < std::min(rows.end(), end + least_leap_rows); ++row)
      if (kept[row] != 0) end = row + 1;
    if (!origins.empty()) table.read_columns({first, end - first}, origins, pass);
    for (Row row = first; origins.empty() && row < end; row += memory_batch_rows)
      pass({row, static_cast<std::size_t>(std::min(memory_batch_rows, end - row))});
  }
}

void Sheet::pack(Range rows, const Record& record, std::size_t block_rows,
                 const std::function<void(std::string_view)>& visit) const {
  const std::size_t length = record.blank.size();
  std::string blank_records;
  std::string block;
  read(rows, [&](std::span<const Values> values, std::span<const Index> picked) {
    while (!picked.empty()) {
      const std::size_t start = block.size();
      const auto some = picked.first(std::min(picked.size(), block_rows - start / length));
      picked = picked.subspan(some.size());
      while (blank_records.size() < some.size() * length) blank_records += record.blank;
      block.append(blank_records, 0, some.size() * length);
      for (const Record::Slot& slot : record.slots)
        values[slot.column].store(some, slot.type, slot.coding, &block[start + slot.offset], length);
      if (block.size() < block_rows * length) continue;
      visit(block);
      block.clear();
    }
  });
  if (!block.empty()) visit(block);
}

void Sheet::settle_types(const std::function<bool(const SheetColumn&)>& asks) {
  const auto is_text = [&](const SheetColumn& column) {
    return column.origin && !column.boolean &&
           (column.type.is_text() || (table.schema.is_spelled && column.type.is_number()));
  };
  Columns tallied;
  for (std::size_t at = 0; at < columns.size(); ++at)
    if (is_text(columns[at]) || ((columns[at].type.is_number() || columns[at].boolean) && asks(columns[at])))
      tallied.push_back(at);
  std::vector<Tally> tallies(columns.size());
  comm.agree([&] {
    if (tallied.empty()) return;
    read(own_rows(), tallied, true, [&](std::span<const Values> values, std::span<const Index> picked) {
      for (const std::size_t at : tallied)
        for (const Index row : picked)
          add_value(values[at], row,
                    columns[at].type.is_number() || (table.schema.is_spelled && !columns[at].may_spell),
                    tallies[at]);
    });
  });
  comm.reduce_each(std::span(tallies), [](const Tally& a, const Tally& b) { return joined(a, b); });
  for (std::size_t at = 0; at < columns.size(); ++at) {
    SheetColumn& column = columns[at];
    if (!column.joined || column.type.is_number()) column.tally = tallies[at];
    if (column.boolean) column.type = unsigned_of(1);
    if (is_text(column))
      settle_text(column);
    else if (column.type.is_number())
      settle_number(column);
  }
}

void Sheet::leave_out(const std::function<bool(const SheetColumn&)>& test, std::string_view why) {
  std::vector<std::string> names;
  std::erase_if(columns, [&](const SheetColumn& column) {
    if (!test(column)) return false;
    const std::string& name = column.vector.empty() || column.was_unnamed ? column.name : column.vector;
    if (names.empty() || names.back() != name) names.push_back(name);
    return true;
  });
  if (!names.empty())
    warn(fmt::format("left out the column{} {}: {}", names.size() == 1 ? "" : "s", listed(names), why));
}

void Sheet::fit_names(bool (*is_legal)(char), std::size_t longest) {
  const auto fitted = [&](std::string name, const std::string& ending) {
    std::ranges::replace_if(name, std::not_fn(is_legal), '_');
    return std::string(cut_to(name, longest - ending.size())) + ending;
  };
  std::set<std::string> taken;
  std::vector<std::string> changes;
  for (const bool is_first : {true, false}) {
    for (SheetColumn& column : columns) {
      if ((column.is_added || column.axis) != is_first) continue;
      std::string name = fitted(column.name, "");
      for (int copy = 2; !taken.insert(name).second; ++copy)
        name = fitted(column.name, fmt::format("_{}", copy));
      if (name != column.name) changes.push_back(fmt::format("{} is {}", column.name, name));
      column.name = name;
      column.vector = fitted(column.vector, "");
    }
  }
  if (!changes.empty())
    notes.push_back(fmt::format("{}: for the sake of its format, {}", path, listed(changes)));
}

void Sheet::warn(std::string_view doubt) { notes.push_back(fmt::format("warning: {}: {}", path, doubt)); }

}  // namespace netprune::io
