// Files given as their bytes, and what reading them must give.
#pragma once

#include <algorithm>
#include <bit>

#ifdef NETPRUNE_WITH_ZLIB
#include <zlib.h>
#endif

#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {

inline std::string replaced(std::string text, const std::string& old, const std::string& fresh) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size())
    text.replace(at, old.size(), fresh);
  return text;
}

inline std::string repeated(const std::string& text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

inline std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

template <class... Values>
std::string packed(std::endian order, Values... values) {
  std::string bytes;
  const auto add = [&](const auto& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
    if (order != std::endian::native) std::reverse(bytes.end() - sizeof(value), bytes.end());
  };
  (add(values), ...);
  return bytes;
}

inline Texts labels_of(const Table& table) {
  return table.schema.labels(table.schema.where([](const Column& column) { return !column.derived; }));
}

class FormatTest : public FileTest {
 protected:
  [[nodiscard]] Table table_of(const std::string& bytes) const {
    save(file, bytes);
    return read(file);
  }

  /// Also in blocks so small that every value lies across two.
  void expect_points(const std::string& bytes, int dim, const Reals& expected) const {
    SCOPED_TRACE(bytes.substr(0, 200));
    save(file, bytes);
    for (const std::size_t block : {std::size_t{9}, Tuning{}.transfer_bytes}) {
      comm.set_tuning({.transfer_bytes = block});
      try {
        const Table table = read(file);
        EXPECT_EQ(table.dim, dim);
        EXPECT_EQ(joined(table.coordinates), expected);
      } catch (const Error& error) {
        ADD_FAILURE() << error.what();
      }
    }
  }

  void expect_refused(const std::string& bytes, const Texts& words) const {
    SCOPED_TRACE(bytes.substr(0, 200));
    save(file, bytes);
    expect_refusal(file, words);
  }

  void expect_note(const std::string& bytes, const std::string& words) const {
    EXPECT_THAT(table_of(bytes).notes, Contains(HasSubstr(words)));
  }

  [[nodiscard]] Texts named_colors(const Table& table) const {
    Texts names;
    for (const std::int64_t color : joined(table.colors)) names.push_back(table.color_names.at(color));
    return names;
  }

  std::string file = "points.csv";
};

#ifdef NETPRUNE_WITH_ZLIB
inline std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string bytes(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_out = static_cast<uInt>(bytes.size());
  deflate(&stream, Z_FINISH);
  bytes.resize(stream.total_out);
  deflateEnd(&stream);
  return bytes;
}
#endif

class TextTest : public FormatTest {
 protected:
  /// Also from a stream, which is read in one pass and dealt out two rows at a time.
  void expect_points(const std::string& bytes, int dim, const Reals& expected) const {
#ifdef NETPRUNE_WITH_ZLIB
    save(file + ".gz", gzipped(bytes));
    comm.set_tuning({.transfer_bytes = 9, .round_records = 2});
    EXPECT_EQ(points(file + ".gz"), expected) << bytes;
#endif
    FormatTest::expect_points(bytes, dim, expected);
  }

  void expect_no_warning(const std::string& bytes) const {
    EXPECT_THAT(table_of(bytes).notes, testing::Not(Contains(HasSubstr("warning"))));
  }
};

}  // namespace netprune::io
