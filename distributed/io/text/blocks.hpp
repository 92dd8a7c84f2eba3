// What the formats of text with headers and counted rows have in common: frames, scans, boxes and errors.
#pragma once

#include <array>
#include <map>

#include "distributed/io/text/cursor.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {

/// The start of a text, blank lines included, from which its format is told.
struct FirstLines : std::vector<std::string_view> {
  std::unique_ptr<std::string> letters = std::make_unique<std::string>();  ///< what the lines are views of
};

/// Takes a point p to p[0] * axes[0] + p[1] * axes[1] + p[2] * axes[2] + origin.
struct Transform {
  std::array<std::array<double, 3>, 3> axes{};
  std::array<double, 3> origin{};
};

/// A reader walks the text once with this, on all ranks alike. Nothing in it is collective.
class Blocks : public Cursor {
 public:
  /// Collective. Runs `walk`, which adds the rows.
  static void read(const Input& input, const std::string& format, const std::function<void(Blocks&)>& walk);

  [[nodiscard]] const Text& text() const { return text_; }
  [[nodiscard]] const ReadOptions& options() const { return input_.options; }
  /// For its notes, its format and its box.
  [[nodiscard]] Schema& schema() { return rows_ ? input_.receiver.schema() : schema_; }

  /// Moves to a filled line that has to be there. `what` names it in the error.
  std::string_view expect_line(std::string_view what);
  /// The same, for a line that starts with `count` finite numbers.
  std::vector<double> expect_numbers(std::size_t count, std::string_view what);
  /// Refuses the current line, which the message quotes before `fault`.
  [[noreturn]] void refuse_here(std::string_view fault);
  void warn(std::string_view doubt) { schema().warn(doubt); }
  /// After the last line that counts, in a format that programs write: its last number may have lost digits.
  void warn_if_unfinished();

  /// Counts a frame, and says whether it is the one that was asked for.
  bool begin_frame() { return frames_++ == input_.options.frame; }
  /// Comes once, before any row.
  void begin_rows(std::vector<Column> columns, std::int64_t expected);
  /// The sides along the columns that have one. A `fault` such as "is triclinic" makes the box of no use.
  void set_box(const std::map<std::size_t, StatedBox::Side>& sides, const std::string& fault = "");

  /// What a header says of the lines that follow it.
  struct Promise {
    std::int64_t count;
    std::string_view things;
    std::int64_t line;
  };
  /// Moves over the lines, and calls `visit` at those in `mine`. Refuses a text that ends too soon.
  void visit_lines(const Promise& promise, Range mine = {}, const std::function<void()>& visit = {});
  /// Adds this rank's share of lines that have a field for each column, between blanks. `mend` gets any other
  /// line; it leaves at least as many fields as columns, or refuses it.
  void add_lines(const Promise& promise, const std::function<void(Fields&)>& mend);

  /// The current line's fields between blanks. The reader may change them before add().
  Fields& split();
  /// Writes into fields `to` and the next two the place of the point whose fields are `from`.
  void transform(const Transform& map, std::array<std::string_view, 3> from, std::size_t to);
  /// Adds the current line as a row.
  void add(const Fields& fields) { rows_->add(fields, number()); }
  [[nodiscard]] TextRows& rows() { return *rows_; }

 private:
  Blocks(const Input& input, const Text& text);
  void keep_promise(const Promise& promise, Range mine, const Visit& visit);

  const Input& input_;
  const Text& text_;
  Schema schema_;  // until the rows begin
  std::optional<TextRows> rows_;
  std::int64_t frames_ = 0;
  bool has_box_ = false;
  Fields fields_;
  std::array<std::string, 3> transformed_;  // the text of the last point of transform()
};

/// The lines of the first 64 KiB, the last of which may be incomplete. Local.
FirstLines first_lines(const Text& text);

/// A line or word that is only digits.
std::optional<std::int64_t> parse_count(std::string_view text);
/// Whether the words are `count` numbers and no more.
bool are_numbers(const Fields& words, std::size_t count);
/// Of a line of fixed columns, without padding. `first` counts from 0.
std::string_view fixed_field(std::string_view line, std::size_t first, std::size_t width);

}  // namespace netprune::io
