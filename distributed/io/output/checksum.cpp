#include "distributed/io/output/checksum.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <functional>

#include "core/base/hash.hpp"
#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/system.hpp"

namespace netprune::io {
namespace {

constexpr std::int64_t word_bytes = 8;
constexpr std::uint64_t position_stride = 0x9e3779b97f4a7c15;

/// A checksum adds these up. A sum can be taken in any order, and since scramble() is a bijection, a change
/// to one word always changes it.
std::uint64_t term(std::uint64_t word, std::int64_t position) {
  return scramble(word + static_cast<std::uint64_t>(position + 1) * position_stride);
}

template <class Values>
std::uint64_t sum_of_values(const Values& values, std::int64_t position) {
  std::uint64_t sum = 0;
  for (const auto value : values) sum += term(std::bit_cast<std::uint64_t>(value), position++);
  return sum;
}

std::uint64_t sum_of_words(const ByteSource& file, Range words) {
  const auto step = static_cast<std::int64_t>(file.block_bytes()) / word_bytes;
  std::string block;
  std::uint64_t sum = 0;
  for (std::int64_t first = words.first; first < words.end(); first += step) {
    const std::int64_t count = std::min(step, words.end() - first);
    block.clear();
    file.append(first * word_bytes, count * word_bytes, block);
    block.resize(count * word_bytes);  // The file's last word may be short.
    for (std::int64_t at = 0; at < count; ++at)
      sum += term(load_little<std::uint64_t>(&block[at * word_bytes]), first + at);
  }
  return sum;
}

}  // namespace

std::vector<std::int64_t> file_sizes(const Communicator& comm, const std::vector<std::string>& files) {
  std::vector<std::int64_t> sizes(files.size(), 0);
  comm.agree([&] {
    for (std::size_t at = comm.rank(); at < files.size(); at += comm.size()) {
      const auto status = status_of(files[at]);
      if (!status) throw Error(Status::bad_input, files[at] + ": cannot be read: " + system_reason());
      sizes[at] = status->st_size;
    }
  });
  comm.reduce_each(std::span(sizes), std::plus());
  return sizes;
}

std::vector<Fingerprint> fingerprints(const Communicator& comm, const std::vector<std::string>& files) {
  const std::vector<std::int64_t> sizes = file_sizes(comm, files);
  // The ranks share the files laid end to end, so that each opens few of a snapshot's many pieces.
  std::vector<std::int64_t> starts{0};
  for (const std::int64_t size : sizes)
    starts.push_back(starts.back() + (size + word_bytes - 1) / word_bytes);
  const Range mine = even_share(comm, starts.back());
  std::vector<std::uint64_t> sums(files.size(), 0);
  comm.agree([&] {
    for (std::size_t at = 0; at < files.size(); ++at) {
      const std::int64_t first = std::max(mine.first, starts[at]);
      const std::int64_t end = std::min(mine.end(), starts[at + 1]);
      if (first < end)
        sums[at] = sum_of_words(ByteSource(files[at], comm.tuning()), {first - starts[at], end - first});
    }
  });
  comm.reduce_each(std::span(sums), std::plus());

  std::vector<Fingerprint> prints;
  for (std::size_t at = 0; at < files.size(); ++at)
    prints.push_back({sizes[at], fmt::format("{:016x}", draw(sums[at], sizes[at]))});
  return prints;
}

std::vector<std::string> checksums_of(const Communicator& comm, const Table& table, bool with_box) {
  const Homes homes = table.homes(comm);
  const std::size_t width = 5 + table.sums.size() + 1;
  const std::size_t summed = table.summed_width();
  std::vector<std::uint64_t> sums(table.members.size() * width);
  const auto place_from = [&](Row row) {
    return row >= homes.end_own_row() ? table.size() : homes.place_of(std::max(row, homes.first_own_row()));
  };
  Row start = 0;
  for (std::size_t member = 0; member < table.members.size(); start += table.members[member++].rows) {
    const std::size_t first = place_from(start);
    const std::size_t end = place_from(start + table.members[member].rows);
    const auto sum_of = [&](const auto& values, std::size_t each) {
      const std::size_t run = table.numbers.empty() ? end - first : 1;
      std::uint64_t sum = 0;
      for (std::size_t place = first; place < end && !values.empty(); place += run)
        sum += sum_of_values(std::span(values).subspan(place * each, run * each),
                             (homes.row_at(place) - start) * static_cast<Row>(each));
      return sum;
    };
    std::uint64_t* sum = &sums[member * width];
    *sum++ = sum_of(table.coordinates, table.dim);
    for (std::size_t place = first; place < end && !table.dropped.empty(); ++place)
      if (table.dropped[place] != 0) *sum += term(0, homes.row_at(place) - start);
    *++sum = sum_of(table.weights, 1);
    *++sum = sum_of(table.colors, 1);
    *++sum = sum_of(table.masses, 1);
    for (const auto& column : table.sums) *++sum = sum_of(column.second, 1);
    *++sum = sum_of(table.summed, summed);
  }
  comm.reduce_each(std::span(sums), std::plus());

  std::vector<std::string> checksums;
  for (std::size_t member = 0; member < table.members.size(); ++member) {
    std::uint64_t hash = draw(draw(0, table.members[member].rows), table.dim);
    for (const std::uint64_t sum : std::span(sums).subspan(member * width, summed > 0 ? width : width - 1))
      hash = draw(hash, sum);
    // The names are those of all files, so they count once.
    for (const std::string& name :
         std::span(table.color_names).first(member == 0 ? table.color_names.size() : 0)) {
      hash = draw(hash, name.size());
      for (const unsigned char c : name) hash = draw(hash, c);
    }
    if (with_box) hash = draw(hash, sum_of_values(table.box.lengths, 0));
    checksums.push_back(fmt::format("{:016x}", hash));
  }
  return checksums;
}

}  // namespace netprune::io
