#include "distributed/io/text/blocks.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <iterator>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {

Blocks::Blocks(const Input& input, const Text& text)
    : Cursor(input.comm, text), input_(input), text_(text), schema_{text.name()} {}

void Blocks::read(const Input& input, const std::string& format, const std::function<void(Blocks&)>& walk) {
  const Communicator& comm = input.comm;
  std::optional<Text> text;
  comm.agree([&] { text.emplace(*input.source, input.options.encoding); });
  Blocks blocks(input, *text);
  blocks.schema_.format = format;
  std::exception_ptr fault;
  try {
    walk(blocks);
  } catch (const Interrupted&) {
    throw;
  } catch (const Error&) {
    fault = std::current_exception();
  }
  // A rank that leapt over a bad row may stumble further on, so the earliest fault is the one to tell.
  const std::int64_t place =
      !fault ? all : blocks.number() + (blocks.line().empty() ? 1 : 0);  // The end has no line.
  const std::int64_t earliest = comm.min(place);
  agree(comm, [&] {
    if (fault && place == earliest) std::rethrow_exception(fault);
  });
  // Only now is it known how many frames there are.
  const Schema start =
      start_schema(input, format, {std::max<std::int64_t>(blocks.frames_, 1), false, blocks.has_box_});
  if (!blocks.rows_) refuse(start.source, fmt::format("it holds no points in the {} format", format));
  Schema& schema = blocks.schema();
  schema.files = start.files;
  schema.notes.insert(schema.notes.begin(), start.notes.begin(), start.notes.end());
}

std::string_view Blocks::expect_line(std::string_view what) {
  if (!next_filled())
    refuse(text_.name(), fmt::format("the file is cut short: it ends at line {}, before {}", number(), what));
  return line();
}

std::vector<double> Blocks::expect_numbers(std::size_t count, std::string_view what) {
  std::vector<double> numbers;
  for (const std::string_view word : words_of(expect_line(what))) {
    const auto value = parse_real(word);
    if (!value || !std::isfinite(*value)) break;
    numbers.push_back(*value);
  }
  if (numbers.size() < count)
    refuse_here(fmt::format("should be {}, with {} number{}; correct it, or the count above", what, count,
                            count == 1 ? "" : "s"));
  return numbers;
}

void Blocks::refuse_here(std::string_view fault) {
  const std::string_view hint =
      is_unfinished() ? ". The file ends within this line, so it may be cut short" : "";
  refuse_line(text_, number(), fmt::format("{} {}{}", shown(text_.decoded(line())), fault, hint));
}

void Blocks::warn_if_unfinished() {
  if (is_unfinished())
    warn(fmt::format("line {} has no end, so the file may be cut short within it", number()));
}

void Blocks::begin_rows(std::vector<Column> columns, std::int64_t expected) {
  const std::size_t width = columns.size();
  if (width > limits::columns)
    refuse_line(text_, number(), fmt::format("there are more than the limit of {} columns", limits::columns));
  schema_.columns = std::move(columns);
  rows_.emplace(text_, schema_, blanks, width, expected, input_.receiver);
}

void Blocks::set_box(const std::map<std::size_t, StatedBox::Side>& sides, const std::string& fault) {
  StatedBox& box = schema().box = {.problem = fault.empty() ? "" : "its box " + fault, .shares_units = true};
  for (const auto& [column, side] : sides) {
    box.columns.push_back(column);
    box.sides.push_back(side);
  }
  has_box_ = true;
}

void Blocks::keep_promise(const Promise& promise, Range mine, const Visit& visit) {
  if (const std::int64_t found = pass(promise.count, mine, visit); found < promise.count)
    refuse_line(text_, promise.line,
                fmt::format("{} {} are promised, but the file ends after {}; it is cut short", promise.count,
                            promise.things, found));
}

void Blocks::visit_lines(const Promise& promise, Range mine, const std::function<void()>& visit) {
  keep_promise(promise, mine, [&](Lines&, std::int64_t) {
    visit();
    return 0;
  });
}

void Blocks::add_lines(const Promise& promise, const std::function<void(Fields&)>& mend) {
  keep_promise(promise, share_of(promise.count), [&](Lines& lines, std::int64_t spare) {
    const std::int64_t run = rows_->add_run(lines, spare);
    rows_->tokenizer().split(line(), true, fields_);
    if (fields_.size() != schema().columns.size()) mend(fields_);
    rows_->add(fields_, number(), rows_->tokenizer().numbers());
    return run;
  });
}

Fields& Blocks::split() {
  Tokenizer(blanks).split(line(), true, fields_);
  return fields_;
}

// The place goes back into text, so that it is checked, chosen and exported like any other field.
void Blocks::transform(const Transform& map, std::array<std::string_view, 3> from, std::size_t to) {
  std::array<double, 3> place{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto value = parse_real(from[axis]);
    if (!value) {
      std::fill_n(&fields_[to], 3, from[axis]);
      return;
    }
    for (std::size_t at = 0; at < 3; ++at) place[at] += *value * map.axes[axis][at];
  }
  for (std::size_t at = 0; at < 3; ++at) {
    transformed_[at].clear();
    fmt::format_to(std::back_inserter(transformed_[at]), FMT_COMPILE("{}"), place[at] + map.origin[at]);
    fields_[to + at] = transformed_[at];
  }
}

FirstLines first_lines(const Text& text) {
  constexpr std::int64_t bytes = 64 << 10;
  FirstLines first;
  std::vector<std::size_t> ends;
  for (Lines lines(text, text.begin(), std::min(bytes, text.source().size()), 1); lines.next();)
    ends.push_back(first.letters->append(lines.line()).size());
  for (std::size_t begin = 0; const std::size_t end : ends) {
    first.emplace_back(first.letters->data() + begin, end - begin);
    begin = end;
  }
  return first;
}

std::optional<std::int64_t> parse_count(std::string_view text) {
  text = trimmed(text);
  if (text.empty() || !std::all_of(text.begin(), text.end(), is_digit)) return std::nullopt;
  return parse_whole(text);
}

bool are_numbers(const Fields& words, std::size_t count) {
  return words.size() == count &&
         std::ranges::all_of(words, [](std::string_view word) { return parse_real(word).has_value(); });
}

std::string_view fixed_field(std::string_view line, std::size_t first, std::size_t width) {
  return trimmed(line.substr(std::min(first, line.size()), width));
}

}  // namespace netprune::io
