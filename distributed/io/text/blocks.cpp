#include "distributed/io/text/blocks.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <iterator>

#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/limits.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {

Blocks::Blocks(const Communicator& comm, const Text& text, const ReadOptions& options)
    : Cursor(comm, text), text_(text), options_(options) {}

Table Blocks::read(const Communicator& comm, const Source& source, const std::string& format,
                   const ReadOptions& options, const std::function<void(Blocks&)>& walk) {
  std::optional<Text> text;
  comm.agree([&] { text.emplace(source, options.encoding); });
  Blocks blocks(comm, *text, options);
  Table& table = blocks.table_;
  table.format = format;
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
  const Table start = start_table(
      source, format, options, {std::max<std::int64_t>(blocks.frames_, 1), false, blocks.box_.has_value()});
  if (!blocks.rows_) refuse(source.name(), fmt::format("it holds no points in the {} format", format));
  table.name = start.name;
  table.files = start.files;
  table.notes.insert(table.notes.begin(), start.notes.begin(), start.notes.end());
  if (blocks.box_) blocks.take_box();
  blocks.rows_->finish(comm);
  return std::move(table);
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

void Blocks::warn(std::string_view doubt) {
  table_.notes.push_back(fmt::format("warning: {}: {}", text_.name(), doubt));
}

void Blocks::warn_if_unfinished() {
  if (is_unfinished())
    warn(fmt::format("line {} has no end, so the file may be cut short within it", number()));
}

const Selection& Blocks::begin_rows(Schema schema, std::int64_t expected) {
  if (schema.columns.size() > limits::columns)
    refuse_line(text_, number(), fmt::format("there are more than the limit of {} columns", limits::columns));
  schema_ = std::move(schema);
  schema_.source = text_.name();
  selection_ = choose_columns(schema_, options_);
  rows_.emplace(text_, schema_, selection_, options_, NumberStyle{}, expected, table_);
  return selection_;
}

void Blocks::set_box(std::map<std::size_t, Side> sides, std::string fault) {
  box_ = std::move(sides);
  box_fault_ = std::move(fault);
}

void Blocks::take_box() {
  FileBox& box = table_.box = {.shares_units = true};
  for (const std::size_t column : selection_.coordinates) {
    const std::string name = shown(column_label(schema_, column));
    const auto found = box_->find(column);
    const Side side = found != box_->end() ? found->second : Side{.fault = "does not apply to"};
    if (!std::isfinite(side.length) || side.length < 0)
      box_fault_ = fmt::format("has the length {} along column {}", side.length, name);
    if (box_fault_.empty() && !side.fault.empty()) box_fault_ = fmt::format("{} column {}", side.fault, name);
    box.lengths.push_back(side.length);
    if (side.start) box.origin.push_back(*side.start);
  }
  if (box_fault_.empty()) return;
  box = {.problem = "its box " + box_fault_};
  if (options_.want_box)
    refuse(text_.name(), fmt::format("--periodic auto needs a rectangular box, and {}; leave that option "
                                     "out, or give the lengths, as in --periodic Lx,Ly,Lz",
                                     box.problem));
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
  PlainLine quick(blanks, '.', schema_.columns.size(), selection_.coordinates);
  keep_promise(promise, share_of(promise.count), [&](Lines& lines, std::int64_t spare) {
    const std::int64_t run = rows_->add_run(quick, lines, spare);
    if (quick.read(line(), fields_)) {
      rows_->add(fields_, number(), quick.point());
    } else {
      if (split().size() != schema_.columns.size()) mend(fields_);
      add(fields_);
    }
    return run;
  });
}

Fields& Blocks::split() {
  split_record(line(), blanks, true, fields_);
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
  for (Lines lines(text, text.begin(), std::min(bytes, text.source().size()), 1); lines.next();)
    first.emplace_back(lines.line());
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
