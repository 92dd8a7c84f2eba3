#include "distributed/io/export/join.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "distributed/io/base/words.hpp"
#include "distributed/io/export/export.hpp"
#include "distributed/io/export/sinks.hpp"

namespace netprune::io {
namespace {

/// Gives a column of integers a mark for a missing value: an end of its type that no row has.
void make_room_for_gaps(SheetColumn& column, Sheet& sheet) {
  const Tally& tally = column.tally;
  Scalar& type = column.type;
  if (std::exchange(column.boolean, false)) type = signed_of(1);
  if (!column.coding.missing.empty()) return;
  if (tally.least == type.least() && tally.most == type.most())
    type = type.size < 8 ? signed_of(2 * type.size) : real_of(8);
  const bool takes_least =
      type.is_integer() && tally.least > type.least() && (type.least() < 0 || tally.most == type.most());
  if (type.is_integer())
    column.coding.missing = {static_cast<long double>(takes_least ? type.least() : type.most())};
  else
    sheet.warn(fmt::format("column {} leaves no integer to mark a missing value, so it is rounded to reals",
                           shown(column.name)));
}

void append(Buffer<char>& bytes, std::string_view more) {
  bytes.resize(bytes.size() + more.size());
  more.copy(bytes.data() + bytes.size() - more.size(), more.size());
}

}  // namespace

Join::Join(const Communicator& comm, const Table& table, const ReadOptions& reading,
           const std::vector<std::string>& picks)
    : sheet_{.comm = comm, .path = table.name, .table = table, .reading = reading, .picker = "--join"} {
  gather_columns(sheet_, Sink::Coordinates::as_typed, {}, picks);
  leave_out_unusual(sheet_);
}

std::vector<SheetColumn> Join::columns() {
  std::vector<SheetColumn> columns = sheet_.columns;
  for (std::size_t at = 0; at < columns.size(); ++at) {
    SheetColumn& column = columns[at];
    column.name += "_2";
    column.vector += column.vector.empty() ? "" : "_2";
    column.alias.clear();
    column.origin = column.axis = std::nullopt;
    column.joined = [this, at](Row first, std::size_t count) { return values_of(at, first, count); };
  }
  return columns;
}

void Join::lay_out_record(bool has_gaps) {
  for (std::size_t at = 0; at < sheet_.columns.size(); ++at) {
    SheetColumn& column = sheet_.columns[at];
    if (has_gaps && column.type.is_integer()) make_room_for_gaps(column, sheet_);
    if (column.type.is_text())
      texts_.push_back(at);
    else
      record_.append(at, column.type, column.coding);
  }
  const double none = NAN;
  const Index row = 0;
  std::string blank = record_.blank + std::string(texts_.size(), '\0');
  for (const Record::Slot& slot : record_.slots)
    Values::of(&none).store({&row, 1}, slot.type, slot.coding, &blank[slot.offset], 0);
  append(bytes_, blank);
}

/// `starts` gets where each kept row lies in bytes_, by its place.
void Join::pack_own_rows(Buffer<std::size_t>& starts) {
  const std::size_t length = record_.blank.size();
  std::string records;
  std::size_t place = 0;
  sheet_.read(sheet_.own_rows(), [&](std::span<const Values> values, std::span<const Index> picked) {
    records.assign(picked.size() * length, '\0');
    for (const Record::Slot& slot : record_.slots)
      values[slot.column].store(picked, slot.type, slot.coding, &records[slot.offset], length);
    for (std::size_t at = 0; at < picked.size(); ++at) {
      while (sheet_.kept[place] == 0) ++place;
      starts[place++] = bytes_.size();
      append(bytes_, std::string_view(records).substr(at * length, length));
      for (const std::size_t column : texts_) {
        const std::string_view text = values[column].view_at(picked[at]);
        append(bytes_, text);
        std::replace(bytes_.end() - std::ssize(text), bytes_.end(), '\0', ' ');
        bytes_.push_back('\0');
      }
    }
  });
}

std::size_t Join::length_of(const char* record) const {
  std::size_t length = record_.blank.size();
  for (std::size_t text = 0; text < texts_.size(); ++text) length += std::strlen(record + length) + 1;
  return length;
}

void Join::fetch(std::span<const Row> neighbors, bool as_typed) {
  const Communicator& comm = sheet_.comm;
  const bool has_gaps = comm.any(std::ranges::count(neighbors, -1) > 0);
  if (as_typed && sheet_.table.schema.is_spelled)
    for (SheetColumn& column : sheet_.columns) column.type = {Scalar::Kind::cell};
  else
    sheet_.settle_types(
        [&](const SheetColumn& column) { return has_gaps && (column.type.is_integer() || column.boolean); });
  lay_out_record(has_gaps);

  const Homes homes = sheet_.table.homes(comm);
  const std::vector<std::uint8_t> marks = mark_rows(homes, neighbors);
  sheet_.keeps_all = false;
  sheet_.kept = marks;
  Buffer<std::size_t> starts(marks.size());
  comm.agree([&] { pack_own_rows(starts); });
  sheet_.kept = {};

  offsets_.assign(neighbors.size(), 0);
  in_rounds(comm, neighbors.size(), comm.tuning().round_records, [&](std::size_t begin, std::size_t end) {
    Mail<Row> requests;
    Mail<std::size_t> askers;
    for (std::size_t place = begin; place < end; ++place) {
      if (const Row row = neighbors[place]; homes.is_own(row)) {
        offsets_[place] = starts[homes.place_of(row)];
      } else if (row >= 0) {
        requests[homes.home(row)].push_back(row);
        askers[homes.home(row)].push_back(place);
      }
    }
    const std::vector<int> asked = addressees(requests);
    Mail<char> replies;
    for (const auto& [rank, rows] : comm.exchange(std::move(requests))) {
      for (std::vector<char>& reply = replies[rank]; const Row row : rows) {
        const char* const record = &bytes_[starts[homes.place_of(row)]];
        reply.insert(reply.end(), record, record + length_of(record));
      }
    }
    for (const auto& [rank, reply] : comm.reply(std::move(replies), asked)) {
      std::size_t offset = bytes_.size();
      append(bytes_, {reply.data(), reply.size()});
      for (const std::size_t place : askers[rank]) offset += length_of(&bytes_[offsets_[place] = offset]);
    }
  });
}

void Join::unpack(Row first, std::size_t count) {
  const std::size_t length = record_.blank.size();
  records_.resize(count * length);
  views_.resize(count * texts_.size());
  for (std::size_t row = 0; row < count; ++row) {
    const char* at = &bytes_[offsets_[first + row]];
    std::memcpy(&records_[row * length], at, length);
    at += length;
    for (std::size_t text = 0; text < texts_.size(); ++text)
      at += (views_[text * count + row] = at).size() + 1;
  }
  unpacked_ = {first, static_cast<Row>(count)};
}

Values Join::values_of(std::size_t column, Row first, std::size_t count) {
  if (unpacked_.first != first || std::cmp_not_equal(unpacked_.count, count)) unpack(first, count);
  if (const auto text = std::ranges::lower_bound(texts_, column); text != texts_.end() && *text == column)
    return Values::of(Scalar::Kind::text, &views_[(text - texts_.begin()) * count]);
  const Record::Slot& slot = *std::ranges::lower_bound(record_.slots, column, {}, &Record::Slot::column);
  return {slot.type, &records_[slot.offset], record_.blank.size(), &slot.coding};
}

}  // namespace netprune::io
