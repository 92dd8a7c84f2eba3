// Turning the bytes of a text file into UTF-8.
#pragma once

#include <iconv.h>

#include <optional>
#include <string>
#include <string_view>

#include "distributed/io/table/source.hpp"

namespace netprune::io {

/// UTF-8 text trimmed, with plain spaces, and with accents joined to Latin letters.
std::string normalised(std::string_view name);

/// From one encoding to UTF-8.
class Converter {
 public:
  explicit Converter(const std::string& encoding);
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter();

  /// Appends the characters that `bytes` starts with, and returns the bytes from the first invalid one.
  std::string_view append(std::string_view bytes, std::string& utf8) const;

 private:
  iconv_t handle_;
};

/// A source read as text. UTF-16 and UTF-32 are converted block by block. In all other encodings digits,
/// separators and line ends are ASCII, so the bytes pass as they are and only names are converted.
class Text {
 public:
  /// A byte-order mark outranks `encoding`, which may be empty. Local.
  Text(const Source& source, const std::string& encoding);

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] const std::string& name() const { return source_.name(); }
  /// The offset of the first character.
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] bool is_wide() const { return unit_ > 1; }

  /// Appends the whole characters among `count` bytes from `offset`, and returns the offset that follows.
  std::int64_t append(std::int64_t offset, std::size_t count, std::string& text) const;
  /// The first start of a line at or after `offset`. It gives up inside a line that is past the limit.
  [[nodiscard]] std::int64_t line_start(std::int64_t offset) const;

  /// A piece of appended text as UTF-8.
  [[nodiscard]] std::string utf8(std::string_view piece) const;
  /// The same, normalised.
  [[nodiscard]] std::string decoded(std::string_view piece) const;
  /// Whether decoded() has had to assume Windows-1252.
  [[nodiscard]] bool has_guessed() const { return fallback_.has_value(); }

 private:
  void find_encoding(const std::string& stated);

  const Source& source_;
  std::string encoding_ = "UTF-8";
  std::int64_t begin_ = 0;
  std::size_t unit_ = 1;  // bytes
  std::optional<Converter> converter_;
  mutable std::optional<Converter> fallback_;
};

/// Refuses an archive, a workbook or another format that is not read, and says what to do with it.
void require_known_format(const Source& source);

}  // namespace netprune::io
