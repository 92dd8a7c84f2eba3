#include "distributed/io/formats/literal.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

class LiteralParser {
 public:
  LiteralParser(const std::string& source, std::string_view text) : source_(source), rest_(trimmed(text)) {}

  Literal parse() {
    Literal whole = value(0);
    if (!rest_.empty()) refuse_rest();
    return whole;
  }

 private:
  Literal value(std::size_t depth) {
    if (depth > limits::nesting)
      refuse(source_, fmt::format("the header nests brackets deeper than the limit of {}; save a plain array",
                                  limits::nesting));
    if (++values_ > 8 * limits::columns)
      refuse(source_,
             fmt::format("the header has more than the limit of {} columns; save fewer", limits::columns));
    if (take('(')) return items_until(')', depth);
    if (take('[')) return items_until(']', depth);
    if (take('{')) return items_until('}', depth);
    if (rest_.starts_with("u'") || rest_.starts_with("u\"")) rest_.remove_prefix(1);  // Python 2
    return rest_.starts_with('\'') || rest_.starts_with('"') ? quoted() : word();
  }

  Literal items_until(char closing, std::size_t depth) {
    Literal list{closing == '}' ? Literal::Kind::dictionary : Literal::Kind::sequence};
    while (!take(closing)) {
      list.items.push_back(value(depth + 1));
      const bool is_key = closing == '}' && list.items.size() % 2 == 1;
      if (is_key ? !take(':') : !take(',') && !rest_.starts_with(closing)) refuse_rest();
    }
    return list;
  }

  Literal quoted() {
    Literal string{Literal::Kind::string};
    const char quote = rest_[0];
    for (std::size_t at = 1; at < rest_.size(); ++at) {
      if (rest_[at] == quote) {
        pass(at + 1);
        return string;
      }
      if (rest_[at] == '\\' && at + 1 < rest_.size()) ++at;
      string.text += rest_[at];
    }
    refuse_rest();
  }

  Literal word() {
    const std::size_t length = std::min(rest_.size(), rest_.find_first_of(" \t\r\n,:()[]{}'\""));
    if (length == 0) refuse_rest();
    Literal bare{Literal::Kind::word, std::string(rest_.substr(0, length))};
    pass(length);
    return bare;
  }

  bool take(char mark) {
    if (!rest_.starts_with(mark)) return false;
    pass(1);
    return true;
  }

  void pass(std::size_t count) { rest_ = trimmed(rest_.substr(count)); }

  [[noreturn]] void refuse_rest() const {
    refuse(source_, fmt::format("the header is damaged at {}; save the array again with numpy.save",
                                rest_.empty() ? "its end" : shown(rest_)));
  }

  const std::string& source_;
  std::string_view rest_;
  std::size_t values_ = 0;
};

}  // namespace

const Literal* Literal::find(std::string_view key) const {
  for (std::size_t at = 0; kind == Kind::dictionary && at + 1 < items.size(); at += 2)
    if (items[at].text == key) return &items[at + 1];
  return nullptr;
}

Literal parse_literal(const std::string& source, std::string_view text) {
  return LiteralParser(source, text).parse();
}

}  // namespace netprune::io
