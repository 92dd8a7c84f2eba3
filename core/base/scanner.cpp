#include "core/base/scanner.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace netprune {
namespace {

/// The start of `text` on one line, cut between UTF-8 characters.
std::string quote_start(std::string_view text) {
  std::string start(cut_to(text, 24));
  std::ranges::replace_if(
      start, [](unsigned char byte) { return byte < ' '; }, ' ');
  return fmt::format("'{}{}'", start, start.size() < text.size() ? "..." : "");
}

}  // namespace

Error fault_in(std::string_view what, std::string_view text, std::size_t offset, std::string_view reason) {
  const auto position = 1 + std::ranges::count_if(text.substr(0, offset), starts_character);
  const std::string place = offset < text.size() ? quote_start(text.substr(offset)) : "the end";
  return {Status::bad_input, fmt::format("bad {} at position {} ({}): {}", what, position, place, reason)};
}

bool Scanner::continues_word(char c) {
  return is_digit(c) || c == '_' || (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z') ||
         static_cast<unsigned char>(c) >= 0x80;
}

char Scanner::peek() {
  at_ = std::min(text_.find_first_not_of(spaces, at_), text_.size());
  return at_ < text_.size() ? text_[at_] : '\0';
}

bool Scanner::take(char symbol) {
  if (peek() != symbol) return false;
  ++at_;
  return true;
}

bool Scanner::take(std::string_view keyword) {
  peek();
  const std::size_t end = at_ + keyword.size();
  if (!std::ranges::equal(text_.substr(at_, keyword.size()), keyword, {}, ascii_lower)) return false;
  if (end < text_.size() && continues_word(keyword.back()) && continues_word(text_[end])) return false;
  at_ = end;
  return true;
}

std::string Scanner::quoted() {
  const std::size_t start = at_++;
  std::string result;
  for (; at_ < text_.size() && text_[at_] != text_[start]; ++at_) {
    if (text_[at_] == '\\' && at_ + 1 < text_.size()) ++at_;
    result += text_[at_];
  }
  if (at_ == text_.size()) refuse_at(start, "this quote is never closed");
  ++at_;
  return result;
}

void Scanner::descend() {
  if (++depth_ > max_depth_)
    refuse(fmt::format("it is nested deeper than the limit of {} levels", max_depth_));
}

void Scanner::open() {
  if (peek() != '(') refuse("expected (");
  descend();
  ++at_;
}

void Scanner::close() {
  if (!take(')')) refuse("expected \"and\", \"or\" or )");
  ascend();
}

void Scanner::expect_end() {
  if (peek() == ')') refuse("this ) closes nothing");
  if (at_ < text_.size()) refuse("expected \"and\", \"or\" or the end");
}

}  // namespace netprune
