#include "distributed/io/hdf5/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "distributed/io/hdf5/attributes.hpp"
#include "distributed/io/hdf5/catalog.hpp"
#include "distributed/io/hdf5/layout.hpp"
#include "distributed/io/hdf5/pandas.hpp"
#include "distributed/io/hdf5/simulations.hpp"
#include "distributed/io/table/astropy_notes.hpp"
#include "distributed/io/table/filling.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io::hdf5 {
namespace {

/// The type of a field's values.
Handle value_type(const Dataset& dataset, const Field& field) {
  const Checker check{dataset.label + ": its members differ from those in the other pieces"};
  Handle type = check.own(H5Tcopy(dataset.type));
  for (const std::string& name : field.member)
    type = check.own(H5Tget_member_type(type, check(H5Tget_member_index(type, name.c_str()))));
  return H5Tget_class(type) == H5T_ARRAY ? check.own(H5Tget_super(type)) : std::move(type);
}

/// `--columns pos` stands for all elements of an array member.
ReadOptions with_arrays_spelled_out(ReadOptions options, const Schema& schema) {
  const auto exists = [&](const std::string& name) {
    return std::ranges::count(schema.columns, name, &Column::name) > 0;
  };
  std::vector<std::string> names;
  for (const std::string& name : options.columns) {
    const std::size_t before = names.size();
    for (int element = 0; element <= max_dim && exists(fmt::format("{}[{}]", name, element)); ++element)
      names.push_back(fmt::format("{}[{}]", name, element));
    if (names.size() == before) names.push_back(name);
  }
  options.columns = names;
  return options;
}

/// Builds the plan for one dataset or group, from the first file that has it.
class Planner {
 public:
  Planner(const File& file, std::string path, const ReadOptions& options)
      : file_(file),
        path_(std::move(path)),
        layout_(layout_of(file, path_, options)),
        options_(with_arrays_spelled_out(options, layout_.schema)) {}

  Plan run(const std::vector<std::string>& files, bool implicit) {
    check_options();
    if (options_.want_masses && options_.masses.empty() && layout_.kind == Layout::Kind::matrix)
      options_.masses = default_masses(file_, home_of(file_, path_), options_.heedless);
    add_companions(file_, path_, options_, layout_);
    shorten_paths();
    if (options_.columns.empty()) prepare_default_columns();
    for (Column& column : layout_.schema.columns) column.may_spell = !column.numeric;
    Selection selection = choose_columns(layout_.schema, options_);
    take_units(selection);
    describe(selection, implicit);
    add_uses(selection);
    check_not_a_grid(selection);
    plan_.about.files = files;
    for (const std::string& name : files) add_piece(File(name));
    for (const std::string& name : other_files_)
      if (std::ranges::count(files, name) == 0) plan_.about.files.push_back(name);
    if (plan_.rows() > 0) warn(snapshot_count_warning(file_, path_, plan_.rows(), files.size()));
    if (plan_.rows() > 0) check_first_coordinate(selection);
    take_box(selection);
    return std::move(plan_);
  }

 private:
  [[nodiscard]] const std::string& source() const { return layout_.schema.source; }

  void warn(const std::string& warning) {
    if (!warning.empty()) plan_.about.notes.push_back(fmt::format("warning: {}: {}", source(), warning));
  }

  [[nodiscard]] Extent matrix_shape() const {
    return layout_.kind == Layout::Kind::matrix ? file_.dataset(path_).shape : Extent{};
  }

  void check_options() const {
    const Extent shape = matrix_shape();
    const std::int64_t frames = shape.size() == 3 ? shape[0] : 1;
    if (options_.frame < 0 || options_.frame >= frames)
      refuse(source(), fmt::format("there is no frame {}: it has {}, and --frame counts from 0",
                                   options_.frame, frames));
    if (options_.transpose && shape.size() < 2) refuse(source(), "it is no matrix; leave out --transpose");
  }

  [[nodiscard]] Axes axes() const {
    return options_.sky ? Axes::sky : options_.latlon ? Axes::globe : Axes::plane;
  }

  /// A coordinate that is given as /survey/lon is called lon, so that its name tells which it is.
  void shorten_paths() {
    auto& columns = layout_.schema.columns;
    for (std::string& wanted : options_.columns) {
      const auto found = std::ranges::find(columns, wanted, &Column::name);
      if (layout_.kind != Layout::Kind::group || wanted.find('/') == std::string::npos ||
          found == columns.end() || wanted == options_.weights || wanted == options_.colors ||
          wanted == options_.masses || std::ranges::count(options_.sums, wanted) > 0 ||
          std::ranges::count(columns, name_of(wanted), &Column::name) > 0)
        continue;
      wanted = found->name = name_of(wanted);
    }
  }

  /// In CF it is the unit that makes a variable a longitude, whatever it is called.
  void take_units(Selection& selection) {
    auto& chosen = selection.coordinates;
    auto& columns = layout_.schema.columns;
    for (const std::size_t column : chosen) columns[column].unit = stated_unit(file_, layout_.fields[column]);
    layout_.schema.system = stated_system(file_, layout_.fields[chosen[0]].dataset);
    apply_astropy_notes(file_.texts(path_ + ".__table_column_meta__"), layout_.schema);
    if (options_.latlon && is_eastward(columns[chosen[0]].unit) && is_northward(columns[chosen[1]].unit))
      std::swap(chosen[0], chosen[1]);
  }

  void check_first_coordinate(const Selection& selection) {
    if (options_.columns.empty() && selection.coordinates.size() > 1 && layout_.schema.implied.empty() &&
        !is_snapshot(file_) && !has_named_axes(layout_.schema, axes()) &&
        start_of_count(layout_.fields[selection.coordinates[0]]))
      warn("the first coordinate counts up like a row index; if it is one, choose others with --columns");
  }

  void prepare_default_columns() {
    Schema& schema = layout_.schema;
    if (layout_.kind == Layout::Kind::matrix || !schema.implied.empty() || has_named_axes(schema, axes()))
      return;
    if (layout_.kind == Layout::Kind::records) {
      for (std::size_t column = 0; column < layout_.own_columns; ++column) {
        const Field& field = layout_.fields[column];
        if (!schema.columns[column].numeric ||
            H5Tget_class(value_type(file_.dataset(field.dataset), field)) != H5T_INTEGER)
          continue;
        const auto start = start_of_count(field);
        schema.columns[column].row_index = start == 0 || start == 1;
      }
    } else if (layout_.own_columns > 1) {
      // Unlike a table's columns, the datasets of a group have no order and need not belong together.
      std::vector<std::string> names;
      for (const Column& column : schema.columns) names.push_back(column.name);
      refuse(
          source(),
          fmt::format("no datasets are called {}. Its columns are {}; {}name the coordinates with --columns",
                      options_.sky      ? "ra and dec"
                      : options_.latlon ? "latitude and longitude"
                                        : "x and y",
                      listed(names),
                      options_.on_sphere()                  ? ""
                      : has_named_axes(schema, Axes::globe) ? "add --latlon, or "
                      : has_named_axes(schema, Axes::sky)   ? "add --sky, or "
                                                            : ""));
    }
  }

  /// The first value of a field that starts with whole numbers that rise by 1.
  [[nodiscard]] std::optional<double> start_of_count(const Field& field) const {
    const Dataset dataset = file_.dataset(field.dataset);
    const Range rows{0, std::min<std::int64_t>(dataset.shape[field.row_axis], 100)};
    if (rows.count < 4 || !is_number(value_type(dataset, field))) return {};
    Plan sample{{{file_.name(), rows.count}}, {{Use{field}}}, {}, 0, false, {}};
    sample.about.dim = 1;
    check_storage(dataset, region_of(sample.reads[0], rows), false);
    ColorNames unused;
    const auto values = read_rows(sample, rows, {}, unused).coordinates;
    const bool counts =
        values[0] == std::floor(values[0]) &&
        std::ranges::adjacent_find(values, [](double a, double b) { return b - a != 1; }) == values.end();
    return counts ? std::optional(values[0]) : std::nullopt;
  }

  void describe(const Selection& selection, bool implicit) {
    Table& about = plan_.about;
    const Extent shape = matrix_shape();
    const bool is_evident = !shape.empty() && selection.coordinates.size() == layout_.own_columns;
    describe_columns(layout_.schema, selection, options_, about, is_evident);
    if (is_evident) {
      if (shape.size() == 3)
        about.notes.push_back(fmt::format("{}: frame {} of {}", source(), options_.frame, shape[0]));
      else if (implicit)
        about.notes.push_back(fmt::format("{}: coordinates from {}", file_.name(), path_));
      if (selection.masses)
        about.notes.push_back(fmt::format("{}: masses from {}", source(), about.mass_column));
    }
    about.name = source();
    about.format = is_snapshot(file_)                                                   ? "HDF5 snapshot"
                   : file_.has_group("/h5md")                                           ? "H5MD"
                   : is_netcdf(file_, path_)                                            ? "netCDF-4"
                   : is_matlab(file_, layout_.fields[selection.coordinates[0]].dataset) ? "MATLAB v7.3"
                                                                                        : "HDF5";
    for (const std::string& warning : layout_.warnings) warn(warning);
  }

  void add_use(Use use) {
    if (use.field.dataset.empty()) {
      if (use.role != Role::mass && use.role != Role::sum)
        refuse(source(),
               "its particles have one mass, in the header's MassTable, which only --masses and sum() take");
      plan_.table_mass = mass_in_table(file_, parent_of(path_));
      plan_.constants.push_back(std::move(use));
      return;
    }
    const auto together = [&](const std::vector<Use>& uses) {
      const Use& other = uses.front();
      return other.role != Role::identifier && other.field.dataset == use.field.dataset &&
             other.field.row_axis == use.field.row_axis;
    };
    const auto found = std::ranges::find_if(plan_.reads, together);
    use.field.packing = packing_of(file_, use.field.dataset);
    (found == plan_.reads.end() ? plan_.reads.emplace_back() : *found).push_back(std::move(use));
  }

  /// In H5MD, a row whose identifier is the fill value holds no particle.
  void add_identifiers() {
    const std::string path = path_in(home_of(file_, path_), "id/value");
    if (!is_time_series(file_, path_) || !file_.has_dataset(path)) return;
    const Dataset ids = file_.dataset(path);
    const auto absent = chosen_fill_value(ids);
    if (absent.empty() || ids.shape.size() != 2) return;
    const Extent at{matching_frame(file_, path_, options_.frame, path), 0};
    plan_.reads.push_back(
        {{{.dataset = path, .at = at, .row_axis = 1, .packing = {absent}}, Role::identifier}});
  }

  void add_uses(const Selection& selection) {
    const auto& fields = layout_.fields;
    add_identifiers();
    int axis = 0;
    for (const std::size_t column : selection.coordinates)
      add_use({fields[column], Role::coordinate, axis++});
    if (selection.weights) add_use({fields[*selection.weights], Role::weight});
    for (const auto& [name, column] : selection.sums) add_use({fields[column], Role::sum, 0, name});
    if (selection.masses) add_use({fields[*selection.masses], Role::mass});
    for (const std::size_t column : selection.masks)
      add_use({fields[column], Role::mask, 0, layout_.schema.columns[column].name});
    if (!selection.colors) return;
    if (is_fixed_frame(file_, path_) && !layout_.schema.columns[*selection.colors].numeric)
      refuse(source(), "pandas has pickled the text of its columns; save it with format=\"table\"");
    add_use({fields[*selection.colors], Role::color});
    plan_.text_colors = !layout_.schema.columns[*selection.colors].numeric;
  }

  /// The axes of a gridded netCDF file may happen to be equally long, but they do not pair up into points.
  void check_not_a_grid(const Selection& selection) const {
    std::set<std::string> scales;
    for (const std::size_t column : selection.coordinates)
      if (const std::string& path = layout_.fields[column].dataset;
          file_.text(path, "CLASS") == "DIMENSION_SCALE")
        scales.insert(path);
    if (scales.size() > 1 && is_netcdf(file_, *scales.begin()))
      refuse(source(),
             fmt::format("{} are the axes of a grid, not the coordinates of points; choose variables that "
                         "share one dimension with --columns",
                         listed({scales.begin(), scales.end()})));
  }

  /// Returns the number of rows.
  std::int64_t check_dataset(const File& piece, const std::vector<Use>& uses) {
    const Field& lead = uses.front().field;
    if (!piece.has_dataset(lead.dataset))
      refuse(piece.name(), "this piece of the snapshot lacks " + lead.dataset);
    const Dataset dataset = piece.dataset(lead.dataset);
    Extent expected = file_.dataset(lead.dataset).shape;
    if (dataset.shape.size() == expected.size()) expected[lead.row_axis] = dataset.shape[lead.row_axis];
    if (dataset.shape != expected)
      refuse(dataset.label,
             fmt::format("it is {}, unlike that in {}", shape_text(dataset.shape), file_.name()));
    bool sparse = true;
    for (const Use& use : uses) {
      const Handle type = value_type(dataset, use.field);
      const bool text = use.role == Role::color ? plan_.text_colors
                                                : use.role == Role::coordinate && options_.on_sphere() &&
                                                      H5Tget_class(type) == H5T_STRING;
      if (text ? H5Tget_class(type) != H5T_STRING : !is_number(type))
        refuse(dataset.label, text ? "--colors needs integers or text" : "it holds no numbers");
      sparse = sparse && use.role != Role::coordinate;
    }
    const std::int64_t rows = dataset.shape[lead.row_axis];
    Storage storage = check_storage(dataset, region_of(uses, {0, rows}), sparse);
    other_files_.merge(storage.files);
    if (storage.gaps && lead.packing.missing.empty() && with_gaps_.insert(lead.dataset).second)
      warn(fmt::format("parts of {} were never written, and are read as its fill value", lead.dataset));
    return rows;
  }

  void add_piece(const File& piece) {
    const auto is_coordinate = [](const std::vector<Use>& uses) {
      return uses.front().role == Role::coordinate;
    };
    const auto& coordinates = *std::ranges::find_if(plan_.reads, is_coordinate);
    const std::string& lead = coordinates.front().field.dataset;
    // A piece need not have particles of every type.
    if (piece.name() != file_.name() && (!piece.has_link(lead) || piece.dataset(lead).empty())) return;
    const std::int64_t rows = check_dataset(piece, coordinates);
    for (const auto& uses : plan_.reads) {
      const std::int64_t own = &uses == &coordinates ? rows : check_dataset(piece, uses);
      if (own != rows)
        refuse(piece.name(), fmt::format("{} has {} rows, but {} has {}; choose datasets of equal length",
                                         uses.front().field.dataset, own, lead, rows));
    }
    plan_.pieces.push_back({piece.name(), rows});
    if (static_cast<double>(plan_.rows()) * plan_.about.dim > 0x1p56)
      refuse(source(), "its header promises more than the limit of 2^56 coordinates");
  }

  void take_box(const Selection& selection) {
    Box box = box_of(file_, layout_.fields[selection.coordinates[0]].dataset, options_.frame);
    // A matrix may give fewer columns than it has, or give them in another order.
    const bool by_column = layout_.kind == Layout::Kind::matrix && box.lengths.size() >= layout_.own_columns;
    if (box.lengths.size() > 1 && !by_column && box.lengths.size() != selection.coordinates.size())
      box = {.problem = fmt::format("its box has {} axes, and the points have {}", box.lengths.size(),
                                    plan_.about.dim)};
    FileBox& taken = plan_.about.box;
    for (std::size_t axis = 0; axis < selection.coordinates.size() && !box.lengths.empty(); ++axis) {
      const std::size_t own = box.lengths.size() == 1 ? 0 : by_column ? selection.coordinates[axis] : axis;
      taken.lengths.push_back(box.lengths[own]);
      if (!box.origin.empty()) taken.origin.push_back(box.origin[own]);
    }
    taken.problem = box.problem;
    if (!options_.want_box) return;
    if (box.lengths.empty())
      refuse(source(), (box.problem.empty() ? "it has no box" : box.problem) +
                           "; leave out --periodic auto, or give the lengths, as in --periodic 100");
    warn(box.doubt);
  }

  const File& file_;
  std::string path_;
  Layout layout_;
  ReadOptions options_;
  Plan plan_;
  std::set<std::string> other_files_;
  std::set<std::string> with_gaps_;
};

}  // namespace

std::int64_t Plan::rows() const {
  std::int64_t total = 0;
  for (const Piece& piece : pieces) total += piece.rows;
  return total;
}

Plan make_plan(const std::string& name, const std::string& path, const ReadOptions& options) {
  const File file(name);
  const std::string located = locate_points(file, path, options);
  const bool implicit = located != "/points" && located != path_in("/", path);
  const auto files = is_split_among_pieces(located) ? snapshot_files(file) : std::vector{name};
  const auto has_rows = [&](const std::string& piece_name) {
    const File piece(piece_name);
    return piece.has_group(located) || (piece.has_dataset(located) && !piece.dataset(located).empty());
  };
  const auto lead = std::ranges::find_if(files, has_rows);
  return Planner(File(lead == files.end() ? name : *lead), located, options).run(files, implicit);
}

}  // namespace netprune::io::hdf5
