// Small operations on the words and numbers of a text. None depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/letters.hpp"
#include "netprune/types.hpp"

namespace netprune::io {

/// The separator that stands for runs of spaces and tabs.
inline constexpr char blanks = ' ';
inline constexpr std::string_view no_break_space = "\xC2\xA0";

inline bool is_blank(char c) { return c == ' ' || c == '\t'; }
inline bool is_line_end(char c) { return c == '\n' || c == '\r'; }

bool is_ascii(std::string_view text);
/// Without white space, no-break spaces included, at either end.
std::string_view trimmed(std::string_view text);
std::string lowered(std::string_view text);
/// In Unicode's form NFC. macOS stores an accent apart from its letter, and one name must not count as two.
/// Anything but UTF-8, and a text far too long for a name, comes back unchanged.
std::string composed(std::string_view text);
/// The runs of characters between blanks, up to several times the limit on columns.
std::vector<std::string_view> words_of(std::string_view text);
/// With each "" turned into ".
std::string without_doubled_quotes(std::string text);
/// In quotes for a message: shortened, and without control characters.
std::string shown(std::string_view text);
/// Separated by commas for a message, and shortened.
std::string listed(const std::vector<std::string>& items);

/// The nearest double, if all of `text` is one number. NaN and infinity count as numbers.
std::optional<double> parse_real(std::string_view text, char decimal = '.');
/// A whole number of 64 bits, exactly, also when written like 7.0 or 1e3.
std::optional<std::int64_t> parse_whole(std::string_view text, char decimal = '.');
/// 1,234.5 or 1 234.5 as 1234.5. Anything but proper groups of three digits comes back unchanged.
std::string without_thousands(std::string_view text, char decimal);
/// Whether `text` is empty, a usual mark for a missing number, or a spreadsheet's error value.
bool is_missing(std::string_view text);

/// Throws an Error with Status::bad_input.
[[noreturn]] void refuse(std::string_view source, std::string_view reason);

}  // namespace netprune::io
