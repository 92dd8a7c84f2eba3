// An input's rows, and a job's groups, in files that other tools open. The writers are collective.
#pragma once

#include <optional>

#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/values.hpp"

namespace netprune::io {

enum class ExportFormat { csv, ply, las, laz };

/// By the end of the name, in any letter case.
std::optional<ExportFormat> export_format_of(const std::string& path);

/// This rank's rows of an input.
struct ExportRows {
  const Table& table;          ///< a text keeps its columns in CSV if it was read with `keep_fields`
  const ReadOptions& reading;  ///< with which `table` was read
  std::vector<ValueColumn> added{};
  bool keeps_all = true;                 ///< the same on all ranks
  std::span<const std::uint8_t> kept{};  ///< otherwise, 1 for each row that is written

  [[nodiscard]] std::size_t size() const { return table.coordinates.size() / table.dim; }
  [[nodiscard]] bool is_kept(std::size_t row) const { return keeps_all || kept[row] != 0; }
  [[nodiscard]] std::int64_t kept_count() const;
};

/// Sentences for the user, on what an export could not keep.
using ExportNotes = std::vector<std::string>;

/// Refuses what write_export() would, so that it can be called before the work starts.
void check_export(const Communicator& comm, const std::string& path, const Table& table);

/// In the format that the file's name gives.
ExportNotes write_export(const Communicator& comm, SharedFile& file, const ExportRows& rows);

// Its parts.
/// What the reader of a new file needs to know of x, y and z: that they are angles, or their unit. May be
/// empty.
std::string wkt_of(const Table& table, const ReadOptions& reading);
/// For a new PLY or LAS file, whose x, y and z are the coordinates in the order in which they were chosen.
void warn_of_renamed_axes(const std::string& path, const ExportRows& rows, ExportNotes& notes);
ExportNotes write_csv(const Communicator& comm, SharedFile& file, const ExportRows& rows);
ExportNotes write_ply(const Communicator& comm, SharedFile& file, const ExportRows& rows);
ExportNotes write_las(const Communicator& comm, SharedFile& file, const ExportRows& rows, bool compressed);

/// This rank's groups, which follow those of the rank before.
struct GroupRows {
  std::span<const Row> centers;
  std::span<const double> center_points;
  std::span<const Weight> sizes;
  std::span<const double> masses;
  std::span<const double> radii;
  std::span<const double> centroids;
};

/// A line of CSV for each group. If `table` has fields, the other ones of each centre's row come last.
void write_group_table(const Communicator& comm, SharedFile& file, const Table& table,
                       const ReadOptions& reading, const GroupRows& groups);

/// Marks those of this rank's `rows` rows that any rank names in `centers`.
std::vector<std::uint8_t> mark_rows(const Communicator& comm, std::size_t rows, std::span<const Row> centers);

}  // namespace netprune::io
