#include "distributed/io/hdf5/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/astropy_notes.hpp"
#include "distributed/io/columns/chooser.hpp"
#include "distributed/io/hdf5/attributes.hpp"
#include "distributed/io/hdf5/catalog.hpp"
#include "distributed/io/hdf5/companions.hpp"
#include "distributed/io/hdf5/simulations.hpp"

namespace netprune::io::hdf5 {
namespace {

/// Plans one dataset or group, from the first file that has it.
class Planner {
 public:
  Planner(File file, std::string path, std::vector<std::string> files, const ReadOptions& options)
      : file_(std::move(file)),
        path_(std::move(path)),
        options_(options),
        layout_(layout_of(file_, path_, options)) {
    layout_.schema.files = std::move(files);
  }

  /// All that a choice among the columns rests on. `implicit` says that the user has not named the path.
  Schema describe(bool implicit) {
    Schema& schema = layout_.schema;
    const Extent shape = layout_.kind == Layout::Kind::matrix ? file_.dataset(path_).shape : Extent{};
    const std::int64_t frames = shape.size() == 3 ? shape[0] : 1;
    if (options_.frame < 0 || options_.frame >= frames)
      refuse(schema.source, fmt::format("there is no frame {}: it has {}, and --frame counts from 0",
                                        options_.frame, frames));
    if (options_.transpose && shape.size() < 2)
      refuse(schema.source, "it is no matrix; leave out --transpose");
    if (shape.size() == 3)
      schema.notes.push_back(fmt::format("{}: frame {} of {}", schema.source, options_.frame, frames));
    else if (implicit && !shape.empty())
      schema.notes.push_back(fmt::format("{}: coordinates from {}", file_.name(), path_));
    if (layout_.kind == Layout::Kind::records && options_.columns.empty() && schema.implied.empty() &&
        !has_named_axes(schema))
      mark_row_indexes();
    add_companions(file_, path_, options_, layout_);
    for (const std::size_t column : schema.all()) {
      schema.columns[column].unit = stated_unit(file_, layout_.fields[column]);
      // In CF it is the unit that makes a variable a longitude, whatever it is called.
      schema.columns[column].eastward = is_eastward(schema.columns[column].unit);
    }
    return schema;
  }

  /// Makes sure that the values are there, and completes the schema.
  Plan open(const Wanted& wanted, Schema& completed) {
    Schema& schema = layout_.schema;
    const std::string lead = layout_.fields[wanted.coordinates[0]].dataset;
    if (lead.empty()) refuse(schema.source, "the one mass in the header's MassTable is no coordinate");
    for (const Columns& columns : by_dataset(layout_.fields, wanted.columns)) take_packing(columns);
    check_not_a_grid(wanted.coordinates);
    schema.system = stated_system(file_, lead);
    apply_astropy_notes(file_.texts(path_ + ".__table_column_meta__"), schema);
    schema.format = is_snapshot(file_)         ? "HDF5 snapshot"
                    : file_.has_group("/h5md") ? "H5MD"
                    : is_netcdf(file_, path_)  ? "netCDF-4"
                    : is_matlab(file_, lead)   ? "MATLAB v7.3"
                                               : "HDF5";
    const std::vector<Columns> others =
        options_.keep_columns ? other_datasets(wanted) : std::vector<Columns>();
    Plan plan{{}, {}, mass_in_table(file_, parent_of(path_))};
    const std::size_t files = schema.files.size();
    std::int64_t rows = 0;
    for (const std::string& name : schema.files) {
      const File piece = file_.or_other(name);
      // A piece need not have particles of every type.
      if (name != file_.name() && (!piece.has_link(lead) || piece.dataset(lead).empty())) continue;
      rows += plan.pieces.emplace_back(Piece{name, check_piece(piece, wanted, others)}).rows;
      if (static_cast<double>(rows) * static_cast<double>(wanted.coordinates.size()) > 0x1p56)
        refuse(schema.source, "its header promises more than the limit of 2^56 coordinates");
    }
    for (const std::string& name : other_files_)
      if (std::ranges::count(schema.files, name) == 0) schema.files.push_back(name);
    if (const std::string doubt = snapshot_count_warning(file_, path_, rows, files);
        rows > 0 && !doubt.empty())
      schema.warn(doubt);
    take_box(lead);
    plan.fields = layout_.fields;
    completed = schema;
    return plan;
  }

 private:
  /// Such a column starts with whole numbers that rise by 1, from 0 or 1.
  void mark_row_indexes() {
    Schema& schema = layout_.schema;
    for (const std::size_t column : schema.where([](const Column& one) { return one.type.is_integer(); })) {
      const Field& field = layout_.fields[column];
      const Dataset dataset = file_.dataset(field.dataset);
      const Range rows{0, std::min<std::int64_t>(dataset.shape[field.row_axis], 100)};
      if (rows.count < 4) continue;
      check_storage(dataset, region_of(layout_.fields, {column}, rows), false);
      std::set<double> leads;
      read_rows({layout_.fields, {{file_.name(), rows.count}}}, schema, rows, {column},
                [&](const Batch& batch) {
                  for (std::size_t row = 0; row < batch.count; ++row)
                    leads.insert(batch.columns[column].real_at(row) - static_cast<double>(batch.first + row));
                });
      schema.columns[column].row_index = leads == std::set{0.0} || leads == std::set{1.0};
    }
  }

  void take_packing(const Columns& columns) {
    const Packing packing = packing_of(file_, layout_.fields[columns[0]].dataset);
    for (const std::size_t at : columns) {
      Column& column = layout_.schema.columns[at];
      if (at == layout_.schema.withheld) continue;  // It has a coding of its own.
      column.coding = packing.coding;
      if (packing.is_unsigned) column.type.kind = Scalar::Kind::unsigned_integer;
      layout_.fields[at].is_unsigned = packing.is_unsigned;
    }
  }

  /// A fault in a column that is only carried along costs no more than that column.
  void unless_faulty(const Columns& columns, const std::function<void()>& check) {
    try {
      if (layout_.schema.columns[columns[0]].fault.empty()) check();
    } catch (const Error& error) {
      for (const std::size_t column : columns) layout_.schema.columns[column].fault = error.what();
    }
  }

  /// Those with a value for each row, beside the wanted columns.
  std::vector<Columns> other_datasets(const Wanted& wanted) {
    Columns others;
    for (const std::size_t column : layout_.schema.all()) {
      Column& about = layout_.schema.columns[column];
      if (layout_.kind != Layout::Kind::records || about.companion)
        about.derived |= layout_.fields[column].rows != layout_.fields[wanted.coordinates[0]].rows;
      if (!about.derived && about.fault.empty() && about.type.kind != Scalar::Kind::other &&
          std::ranges::count(wanted.columns, column) == 0)
        others.push_back(column);
    }
    std::vector<Columns> datasets = by_dataset(layout_.fields, others);
    for (const Columns& columns : datasets) unless_faulty(columns, [&] { take_packing(columns); });
    return datasets;
  }

  /// The axes of a gridded netCDF file may happen to be equally long, but they do not pair up into points.
  void check_not_a_grid(const Columns& coordinates) const {
    std::set<std::string> scales;
    for (const std::size_t column : coordinates)
      if (const std::string& path = layout_.fields[column].dataset;
          file_.text(path, "CLASS") == "DIMENSION_SCALE")
        scales.insert(path);
    if (scales.size() > 1 && is_netcdf(file_, *scales.begin()))
      refuse(layout_.schema.source,
             fmt::format("{} are the axes of a grid, not the coordinates of points; choose variables that "
                         "share one dimension with --columns",
                         listed({scales.begin(), scales.end()})));
  }

  /// Returns the number of rows.
  std::int64_t check_piece(const File& piece, const Wanted& wanted, const std::vector<Columns>& others) {
    std::optional<std::int64_t> rows;
    const auto check = [&](const Columns& columns, std::set<std::string>& files) {
      const bool is_sparse = std::ranges::count(wanted.coordinates, columns[0]) == 0;
      const std::int64_t own = check_dataset(piece, columns, is_sparse, files);
      if (own != rows.value_or(own))
        refuse(piece.name(), fmt::format("{} has {} rows, but {} has {}; choose datasets of equal length",
                                         layout_.fields[columns[0]].dataset, own,
                                         layout_.fields[wanted.coordinates[0]].dataset, *rows));
      rows = own;
    };
    for (const Columns& columns : by_dataset(layout_.fields, wanted.columns)) check(columns, other_files_);
    std::set<std::string> carried;  // The answer does not rest on these.
    for (const Columns& columns : others) unless_faulty(columns, [&] { check(columns, carried); });
    return rows.value_or(0);
  }

  std::int64_t check_dataset(const File& piece, const Columns& columns, bool is_sparse,
                             std::set<std::string>& files) {
    const Field& lead = layout_.fields[columns[0]];
    if (!piece.has_dataset(lead.dataset))
      refuse(piece.name(), "this piece of the snapshot lacks " + lead.dataset);
    const Dataset dataset = piece.dataset(lead.dataset);
    Extent expected = file_.dataset(lead.dataset).shape;
    if (dataset.shape.size() == expected.size()) expected[lead.row_axis] = dataset.shape[lead.row_axis];
    if (dataset.shape != expected)
      refuse(dataset.label,
             fmt::format("it is {}, unlike that in {}", shape_text(dataset.shape), file_.name()));
    for (const std::size_t column : columns) {
      Scalar& type = layout_.schema.columns[column].type;
      const Scalar own = strand_of(dataset, layout_.fields[column]).scalar;
      if (own.is_text() != type.is_text() || own.is_number() != type.is_number())
        refuse(dataset.label, type.is_text() ? "it holds no text" : "it holds no numbers");
      // Pieces may differ in their precision.
      if (own.kind != type.kind || own.size != type.size)
        type = own.is_integer() && type.is_integer() ? Scalar{std::max(own.kind, type.kind), 8} : real_of(8);
    }
    const std::int64_t rows = dataset.shape[lead.row_axis];
    Storage storage = check_storage(dataset, region_of(layout_.fields, columns, {0, rows}), is_sparse);
    files.merge(storage.files);
    if (storage.gaps && layout_.schema.columns[columns[0]].coding.missing.empty() &&
        with_gaps_.insert(lead.dataset).second)
      layout_.schema.warn(
          fmt::format("parts of {} were never written, and are read as its fill value", lead.dataset));
    return rows;
  }

  void take_box(const std::string& lead) {
    Schema& schema = layout_.schema;
    const Box found = box_of(file_, lead, options_.frame);
    StatedBox& box = schema.box = {.problem = found.problem, .doubt = found.doubt};
    for (std::size_t axis = 0; axis < found.lengths.size(); ++axis)
      box.sides.push_back(
          {found.lengths[axis], found.origin.empty() ? std::nullopt : std::optional(found.origin[axis])});
    // A matrix may give fewer columns than it has, or give them in another order.
    const Columns own = schema.where([](const Column& column) { return !column.companion; });
    if (layout_.kind == Layout::Kind::matrix && box.sides.size() >= std::max<std::size_t>(own.size(), 2)) {
      box.columns = own;
      box.sides.resize(own.size());
    }
  }

  File file_;
  std::string path_;
  ReadOptions options_;
  Layout layout_;
  std::set<std::string> other_files_;
  std::set<std::string> with_gaps_;
};

std::vector<std::string> files_with(const File& file, const std::string& path) {
  return is_split_among_pieces(path) ? snapshot_files(file) : std::vector{file.name()};
}

class DatasetColumns : public ColumnSource {
 public:
  /// Collective.
  explicit DatasetColumns(const Input& input) : tuning_(input.comm.tuning()) {
    agree(input.comm, [&] {
      if (input.comm.leads()) describe(input.source->name(), input.part, input.options);
    });
    broadcast(input.comm, schema);
  }

  void open(const Communicator& comm, const Wanted& wanted) override {
    comm.agree([&] {
      if (comm.leads()) plan_ = planner_->open(wanted, schema);
    });
    planner_.reset();
    broadcast(comm, schema);
    broadcast(comm, plan_);
    for (const Piece& piece : plan_.pieces) rows += piece.rows;
  }

  void read(Range range, const Columns& columns, const VisitBatch& visit) override {
    read_rows(plan_, schema, range, columns, visit, tuning_);
  }

 private:
  void describe(const std::string& name, const std::string& path, const ReadOptions& options) {
    const File file(name);
    const std::string located = locate_points(file, path, options);
    const auto files = files_with(file, located);
    const auto lead = std::ranges::find_if(files, [&](const std::string& piece_name) {
      const File piece = file.or_other(piece_name);
      return piece.has_group(located) || (piece.has_dataset(located) && !piece.dataset(located).empty());
    });
    planner_.emplace(file.or_other(lead == files.end() ? name : *lead), located, files, options);
    schema = planner_->describe(located != "/points" && located != path_in("/", path));
  }

  Tuning tuning_;
  std::optional<Planner> planner_;  // on rank 0
  Plan plan_;
};

}  // namespace

std::size_t count_pieces(const std::string& name, const std::string& path, const ReadOptions& options) {
  const File file(name);
  return files_with(file, locate_points(file, path, options)).size();
}

void read_hdf5(const Input& input) { input.receiver.take(std::make_shared<DatasetColumns>(input)); }

}  // namespace netprune::io::hdf5
