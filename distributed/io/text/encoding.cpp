#include "distributed/io/text/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cerrno>
#include <utility>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

using namespace std::string_view_literals;

struct UnicodeForm {
  std::string_view mark;
  std::string_view name;
  std::size_t unit;
};

// The mark of UTF-32LE begins with that of UTF-16LE.
constexpr std::array<UnicodeForm, 5> unicode_forms{{{"\xEF\xBB\xBF"sv, "UTF-8", 1},
                                                    {"\xFF\xFE\0\0"sv, "UTF-32LE", 4},
                                                    {"\0\0\xFE\xFF"sv, "UTF-32BE", 4},
                                                    {"\xFF\xFE"sv, "UTF-16LE", 2},
                                                    {"\xFE\xFF"sv, "UTF-16BE", 2}}};

// Without a mark, UTF-16 shows in the zero high bytes of its digits and separators.
std::string_view unmarked_encoding(std::string_view head) {
  std::size_t little = 0;
  std::size_t big = 0;
  const auto is_plain = [](char c) { return (c >= ' ' && c <= '~') || is_blank(c) || is_line_end(c); };
  for (std::size_t at = 0; at + 1 < head.size(); at += 2) {
    if (is_plain(head[at]) && head[at + 1] == 0) ++little;
    if (head[at] == 0 && is_plain(head[at + 1])) ++big;
  }
  if (4 * std::max(little, big) <= head.size()) return "UTF-8";
  return little > big ? "UTF-16LE" : "UTF-16BE";
}

std::string without_punctuation(std::string_view name) {
  std::string letters = lowered(name);
  std::erase_if(letters, [](char c) { return c == '-' || c == '_'; });
  return letters;
}

}  // namespace

std::string normalised(std::string_view name) {
  std::string plain = composed(name);
  boost::replace_all(plain, no_break_space, " ");
  return std::string(trimmed(plain));
}

Converter::Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
  if (reinterpret_cast<std::intptr_t>(handle_) == -1)
    refuse("--encoding",
           fmt::format("this system does not know {}; iconv --list names those it does", shown(encoding)));
}

Converter::~Converter() { iconv_close(handle_); }

std::string_view Converter::append(std::string_view bytes, std::string& utf8) const {
  char* from = const_cast<char*>(bytes.data());  // iconv() does not write to it.
  std::size_t left = bytes.size();
  // A small step, so that a text with many invalid bytes takes linear time.
  for (std::array<char, 4096> step; left > 0;) {
    char* to = step.data();
    std::size_t room = step.size();
    const bool stuck = iconv(handle_, &from, &left, &to, &room) != 0 && errno != E2BIG;
    if (left == 0 || stuck) iconv(handle_, nullptr, nullptr, &to, &room);  // Some hold a letter back.
    utf8.append(step.data(), to);
    if (stuck) break;
  }
  return {from, left};
}

Text::Text(const ByteSource& source, const std::string& encoding) : source_(source) {
  find_encoding(encoding);
  converter_.emplace(encoding_);
  decoder_.emplace(this->encoding());
  std::string probe;
  converter_->append("09,;\"\n", probe);
  if (!is_wide() && probe != "09,;\"\n")
    refuse("--encoding", fmt::format("{} is not supported; convert the file to UTF-8", shown(encoding)));
}

void Text::find_encoding(const std::string& stated) {
  const std::string head = source_.read(0, 256);
  const auto* form = std::find_if(unicode_forms.begin(), unicode_forms.end(),
                                  [&](const UnicodeForm& known) { return head.starts_with(known.mark); });
  if (form != unicode_forms.end()) {
    begin_ = static_cast<std::int64_t>(form->mark.size());
  } else {
    encoding_ = stated.empty() ? unmarked_encoding(head) : stated;
    std::string name = without_punctuation(encoding_);
    if (name == "utf16" || name == "utf32") name += head.starts_with('\0') ? "be" : "le";
    form = std::find_if(unicode_forms.begin(), unicode_forms.end(),
                        [&](const UnicodeForm& known) { return without_punctuation(known.name) == name; });
    if (form == unicode_forms.end()) return;
  }
  encoding_ = form->name;
  unit_ = form->unit;
}

std::int64_t Text::append(std::int64_t offset, std::size_t count, std::string& text) const {
  std::string bytes;
  source_.append(offset, count, is_wide() ? bytes : text);
  const std::int64_t end = std::min(source_.size(), offset + static_cast<std::int64_t>(count));
  if (!is_wide()) return end;
  std::string_view rest = converter_->append(bytes, text);
  while (rest.size() >= (end == source_.size() ? 1 : 4)) {  // Less may be the start of a character.
    text += "\uFFFD";
    rest = converter_->append(rest.substr(std::min(unit_, rest.size())), text);
  }
  return end - static_cast<std::int64_t>(rest.size());
}

std::int64_t Text::line_start(std::int64_t offset) const {
  const auto unit = static_cast<std::int64_t>(unit_);
  offset -= (offset - begin_) % unit;
  if (offset <= begin_) return begin_;
  const std::int64_t last = offset + unit * static_cast<std::int64_t>(limits::line_bytes + 4);
  const std::size_t low_byte = encoding_.ends_with("BE") ? unit_ - 1 : 0;
  char before = 0;
  for (std::int64_t at = offset - unit; at + unit <= source_.size();) {
    const std::string bytes = source_.read(at, 4096);
    for (std::string_view rest = bytes; rest.size() >= unit_; rest.remove_prefix(unit_), at += unit) {
      const bool is_small = std::count(rest.begin(), rest.begin() + unit, 0) == unit - 1;
      const char here = is_small ? rest[low_byte] : '\0';
      if (before == '\n' || (before == '\r' && here != '\n') || at == last) return at;
      before = here;
    }
  }
  return source_.size();
}

std::string Decoder::decoded(std::string_view piece) const {
  return is_ascii(piece) ? std::string(trimmed(piece)) : normalised(utf8(piece));
}

std::optional<std::string> Decoder::text_at(const Values& values, std::size_t row) const {
  const std::string_view stored = values.view_at(row);
  if (values.type.kind == Scalar::Kind::cell) return without_doubled_quotes(decoded(stored));
  if (values.type.kind != Scalar::Kind::code_points) return decoded(unpadded(stored));
  std::optional<Converter>& converter = code_points_[values.type.big_endian ? 1 : 0];
  if (!converter) converter.emplace(values.type.big_endian ? "UTF-32BE" : "UTF-32LE");
  std::string converted;
  if (!converter->append(stored, converted).empty()) return std::nullopt;
  return normalised(unpadded(converted));
}

std::string Decoder::utf8(std::string_view piece) const {
  std::string name;
  if (converter_.append(piece, name).empty()) return name;
  if (!fallback_) fallback_.emplace("CP1252");
  name.clear();
  // The five bytes that Windows-1252 leaves out stand for the control characters of the same number.
  for (; !(piece = fallback_->append(piece, name)).empty(); piece.remove_prefix(1))
    name += {'\xC2', piece[0]};
  return name;
}

}  // namespace netprune::io
