// Turning the bytes of a text file into UTF-8.
#pragma once

#include <iconv.h>

#include <optional>
#include <string>
#include <string_view>

#include "distributed/io/base/byte_source.hpp"
#include "distributed/io/columns/values.hpp"

namespace netprune::io {

/// UTF-8 text trimmed, composed, and with plain spaces.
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

/// For the names and the values of text in a file. What is not in its encoding is taken for Windows-1252.
class Decoder {
 public:
  /// Empty means UTF-8.
  explicit Decoder(const std::string& encoding = "") : converter_(encoding.empty() ? "UTF-8" : encoding) {}

  [[nodiscard]] std::string utf8(std::string_view piece) const;
  /// The same, normalised.
  [[nodiscard]] std::string decoded(std::string_view piece) const;
  /// A value of any kind of text, normalised. Nothing if its code points are not Unicode.
  [[nodiscard]] std::optional<std::string> text_at(const Values& values, std::size_t row) const;
  /// Whether it has had to assume Windows-1252.
  [[nodiscard]] bool has_guessed() const { return fallback_.has_value(); }

 private:
  Converter converter_;
  mutable std::optional<Converter> fallback_;
  mutable std::array<std::optional<Converter>, 2> code_points_;  // for each byte order
};

/// A source read as text. UTF-16 and UTF-32 are converted block by block. In all other encodings digits,
/// separators and line ends are ASCII, so the bytes pass as they are and only names are converted.
class Text {
 public:
  /// A byte-order mark outranks `encoding`, which may be empty. Local.
  Text(const ByteSource& source, const std::string& encoding);

  [[nodiscard]] const ByteSource& source() const { return source_; }
  [[nodiscard]] const std::string& name() const { return source_.name(); }
  /// The offset of the first character.
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] bool is_wide() const { return unit_ > 1; }

  /// Appends the whole characters among `count` bytes from `offset`, and returns the offset that follows.
  std::int64_t append(std::int64_t offset, std::size_t count, std::string& text) const;
  /// The first start of a line at or after `offset`. It gives up inside a line that is past the limit.
  [[nodiscard]] std::int64_t line_start(std::int64_t offset) const;

  /// That of the appended text.
  [[nodiscard]] std::string encoding() const { return is_wide() ? "UTF-8" : encoding_; }
  [[nodiscard]] const Decoder& decoder() const { return *decoder_; }
  [[nodiscard]] std::string decoded(std::string_view piece) const { return decoder_->decoded(piece); }

 private:
  void find_encoding(const std::string& stated);

  const ByteSource& source_;
  std::string encoding_ = "UTF-8";
  std::int64_t begin_ = 0;
  std::size_t unit_ = 1;  // bytes
  std::optional<Converter> converter_;
  std::optional<Decoder> decoder_;
};

}  // namespace netprune::io
