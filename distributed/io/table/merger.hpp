// What several files say of themselves, as the description of one table.
#pragma once

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// What a table's columns are matched by: a coordinate by its meaning, and any other by its name.
std::vector<std::string> column_keys(const Table& table);

/// Of a run of files. Runs may be joined in any grouping that keeps their order. All calls are local.
class Merger {
 public:
  Merger() = default;
  /// Of one file, whose rows are not needed.
  explicit Merger(Table about);

  /// It has no dimensions until some file has had columns.
  [[nodiscard]] const Table& about() const { return about_; }
  [[nodiscard]] const std::vector<std::string>& keys() const { return keys_; }

  /// Refuses files that do not make one table with the earlier ones.
  void append(Merger later, const ReadOptions& options);
  /// With a note for each kind that any file has. `name` is what the user calls them all.
  [[nodiscard]] Table finish(const std::string& name) &&;

  void serialize(auto& archive, unsigned /*version*/) {
    archive& about_& keys_& notes_& with_system_& without_system_;
  }

 private:
  struct Note {
    std::string text;  ///< of the first file that has it
    std::string kind;  ///< the same without that file's name and without digits
    std::size_t files = 1;

    void serialize(auto& archive, unsigned /*version*/) { archive& text& kind& files; }
  };

  void check_coordinates(Table& later) const;
  void take_system(Merger& later);
  void take_columns(const Merger& later);
  void take_box(const Table& later, const ReadOptions& options);

  Table about_;
  std::vector<std::string> keys_;
  std::vector<Note> notes_;
  // The first file that states a reference system, and the first that does not.
  std::string with_system_;
  std::string without_system_;
};

}  // namespace netprune::io
