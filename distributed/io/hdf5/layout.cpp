#include "distributed/io/hdf5/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/chooser.hpp"
#include "distributed/io/hdf5/pandas.hpp"
#include "distributed/io/hdf5/simulations.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr std::int64_t most_hdf5_columns = 1 << 16;
constexpr std::size_t deepest_member = 16;

void add_column(Layout& layout, Column column, Field field) {
  if (std::ssize(layout.fields) == most_hdf5_columns)
    refuse(layout.schema.source, fmt::format("it has more than the limit of {} columns", most_hdf5_columns));
  layout.schema.columns.push_back(std::move(column));
  layout.fields.push_back(std::move(field));
}

Column& add_column(Layout& layout, const Dataset& dataset, std::string name, Field field) {
  Column column = column_of(dataset, std::move(name), field);
  add_column(layout, std::move(column), std::move(field));
  return layout.schema.columns.back();
}

/// The axes of the rows and of the columns. Any axis before them counts frames.
std::pair<std::size_t, std::size_t> matrix_axes(const File& file, const std::string& path,
                                                const Extent& shape, bool transpose) {
  const std::size_t last = shape.size() - 1;
  const bool matlab = is_matlab(file, path);
  // MATLAB reverses the axes. A user who saw that with HDF5's tools may ask for what is done anyway.
  const bool needless = matlab && shape[last] > max_dim && shape[last - 1] <= max_dim;
  return matlab != (transpose && !needless) ? std::pair(last, last - 1) : std::pair(last - 1, last);
}

void lay_out_matrix(const File& file, const std::string& path, const Dataset& dataset,
                    const ReadOptions& options, Layout& layout) {
  Field field{path, Extent(dataset.shape.size(), 0)};
  if (dataset.shape.size() == 1) return add_members(file, dataset, "", field, layout);
  if (dataset.shape.size() == 3) field.at[0] = options.frame;
  const auto [row_axis, column_axis] = matrix_axes(file, path, dataset.shape, options.transpose);
  field.row_axis = row_axis;
  const std::int64_t rows = dataset.shape[row_axis];
  const std::int64_t width = dataset.shape[column_axis];
  const std::string advice = fmt::format("{} --transpose if it holds {} points of {} coordinates",
                                         options.transpose ? "leave out" : "add", width, rows);
  if (width > (options.columns.empty() ? max_dim + 3 + std::ssize(options.sums) : most_hdf5_columns))
    refuse(dataset.label, fmt::format("{} columns are more than the limit of {} dimensions; {}", width,
                                      max_dim, rows <= max_dim ? advice : "choose some with --columns"));
  if (rows > 0 && rows <= 3 && width > 3)
    layout.schema.warn(fmt::format("it is read as {} rows of {} columns; {}", rows, width, advice));

  const auto names = block_names(file, path);
  for (std::int64_t column = 0; column < width; ++column) {
    field.at[column_axis] = column;
    if (std::ssize(names) == width)
      add_column(layout, dataset, names[column], field);
    else
      add_column(layout, dataset, "", field).vector =
          name_of(is_time_series(file, path) ? parent_of(path) : path);
  }
}

void lay_out_members(const File& file, const Dataset& dataset, hid_t type, const std::string& name,
                     Field field, Layout& layout) {
  const Checker check{layout.schema.source + ": cannot be read"};
  const H5T_class_t kind = H5Tget_class(type);
  if (kind == H5T_COMPOUND && field.member.size() < deepest_member) {
    field.member.emplace_back();
    for (int member = 0; member < H5Tget_nmembers(type); ++member) {
      char* own = H5Tget_member_name(type, member);
      field.member.back() = own == nullptr ? "" : own;
      H5free_memory(own);
      lay_out_members(file, dataset, check.own(H5Tget_member_type(type, member)),
                      name + (name.empty() ? "" : ".") + field.member.back(), field, layout);
    }
  } else if (kind == H5T_ARRAY) {
    const Handle base = check.own(H5Tget_super(type));
    const std::size_t length = H5Tget_size(type) / std::max<std::size_t>(1, H5Tget_size(base));
    const auto names = member_block_names(file, field.dataset, name);
    for (field.element = 0; field.element < length; ++field.element) {
      const bool is_named = names.size() == length;
      Column& column =
          add_column(layout, dataset,
                     is_named ? names[field.element] : fmt::format("{}[{}]", name, field.element), field);
      if (!is_named && length > 1) column.vector = name;
    }
  } else {
    add_column(layout, dataset, name, field);
  }
}

/// An array member with a name such as `pos` holds the coordinates, unless others are called x and y.
std::vector<std::size_t> position_members(const Schema& schema) {
  for (const std::string_view start : {"pos[", "position[", "coordinates[", "xyz["}) {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < schema.columns.size(); ++column)
      if (schema.columns[column].numeric && lowered(schema.columns[column].name).starts_with(start))
        found.push_back(column);
    if (!found.empty()) return found;
  }
  return {};
}

void lay_out_group(const File& file, const std::string& group, Layout& layout) {
  for (const std::string& name : file.children(group)) {
    const std::string path = path_in(group, name);
    // If it were left out, x and y would pass for the whole of x, y and z.
    if (!file.obstacle(path).empty()) add_column(layout, {.name = name, .type = real_of(8)}, {path, {0}});
    if (!file.has_dataset(path) || !holds_data(file, path)) continue;
    const Dataset dataset = file.dataset(path);
    if (const auto field = vector_field(path, dataset)) add_column(layout, dataset, name, *field);
  }
  layout.schema.is_unordered = true;
}

void lay_out_frame(const File& file, const std::string& group, Layout& layout) {
  std::map<std::string, std::pair<Column, Field>> found;
  for (const std::string& child : file.children(group)) {
    const std::string path = path_in(group, child);
    const auto names = block_names(file, path);
    if (names.empty()) continue;
    const Dataset block = file.dataset(path);
    const bool numeric = block.numeric() && block.shape.size() == 2 && block.shape[1] == std::ssize(names);
    for (std::int64_t at = 0; at < std::ssize(names); ++at) {
      auto& [column, field] = found[names[at]] = {{names[at], false}, {path, {0, at}}};
      if (numeric)
        column = column_of(block, names[at], field);
      else
        column.fault = "pandas has pickled its text; save the frame with format=\"table\"";
    }
  }
  for (const std::string& name : frame_names(file, group))
    if (const auto column = found.find(name); column != found.end())
      add_column(layout, column->second.first, column->second.second);
}

}  // namespace

Layout layout_of(const File& file, const std::string& path, const ReadOptions& options) {
  Layout layout{.schema = {file.label(path), {}}};
  if (is_fixed_frame(file, path)) {
    layout.kind = Layout::Kind::records;
    lay_out_frame(file, path, layout);
  } else if (file.has_group(path)) {
    layout.kind = Layout::Kind::group;
    lay_out_group(file, path, layout);
  } else if (const Dataset dataset = file.dataset(path);
             dataset.shape.empty() || file.has_attribute(path, "MATLAB_empty")) {
    refuse(dataset.label, "it holds no array, so there are no points");
  } else if (const auto axis = vector_axis(dataset);
             axis && (dataset.compound() || H5Tget_class(dataset.type) == H5T_ARRAY)) {
    layout.kind = Layout::Kind::records;
    add_members(file, dataset, "", {path, Extent(dataset.shape.size(), 0), *axis}, layout);
    layout.schema.implied = position_members(layout.schema);
  } else if (!dataset.numeric() || !holds_data(file, path)) {
    refuse(dataset.label, "it holds no numbers; name a dataset of coordinates");
  } else if (dataset.shape.size() > 3) {
    refuse(dataset.label,
           fmt::format("it is {}, but points are N x d, or frames x N x d", shape_text(dataset.shape)));
  } else {
    lay_out_matrix(file, path, dataset, options, layout);
  }
  return layout;
}

Column column_of(const Dataset& dataset, std::string name, Field& field) {
  const Strand strand = strand_of(dataset, field);
  Column column = Column::stored(std::move(name), strand.scalar);
  column.boolean = strand.is_boolean;
  field.rows = dataset.shape[field.row_axis];
  return column;
}

void add_members(const File& file, const Dataset& dataset, const std::string& name, const Field& field,
                 Layout& layout) {
  lay_out_members(file, dataset, dataset.type, name, field, layout);
}

bool has_named_axes(const Schema& schema) {
  return has_meanings(schema, {"x", "y"}) || has_meanings(schema, globe_angles.names) ||
         has_meanings(schema, sky_angles.names);
}

std::optional<Field> vector_field(const std::string& path, const Dataset& dataset) {
  const bool letters = H5Tget_class(dataset.type) == H5T_STRING && H5Tget_size(dataset.type) == 1;
  if (letters && dataset.shape.size() == 2 && dataset.shape[1] > 0)
    return Field{.dataset = path, .at = {0, 0}, .letters = dataset.shape[1]};
  const auto axis = vector_axis(dataset);
  if (!axis) return std::nullopt;
  return Field{path, Extent(dataset.shape.size(), 0), *axis};
}

std::optional<std::size_t> vector_axis(const Dataset& dataset) {
  const Extent& shape = dataset.shape;
  if (shape.size() == 1 || (shape.size() == 2 && shape[1] == 1)) return 0;
  if (shape.size() == 2 && shape[0] == 1) return 1;
  return std::nullopt;
}

bool holds_data(const File& file, const std::string& path) {
  return !file.has_attribute(path, "MATLAB_empty") && !file.has_attribute(path, "MATLAB_object_decode") &&
         file.text(path, "MATLAB_class") != "char" &&
         !file.text(path, "NAME").starts_with("This is a netCDF dimension");
}

bool is_matlab(const File& file, const std::string& path) { return file.has_attribute(path, "MATLAB_class"); }

}  // namespace netprune::io::hdf5
