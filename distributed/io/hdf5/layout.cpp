#include "distributed/io/hdf5/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/hdf5/pandas.hpp"
#include "distributed/io/hdf5/simulations.hpp"
#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr std::int64_t most_hdf5_columns = 1 << 16;
constexpr std::size_t deepest_member = 16;

void add_column(Layout& layout, std::string name, bool numeric, Field field) {
  if (std::ssize(layout.fields) == most_hdf5_columns)
    refuse(layout.schema.source, fmt::format("it has more than the limit of {} columns", most_hdf5_columns));
  layout.schema.columns.push_back({std::move(name), numeric});
  layout.fields.push_back(std::move(field));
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
  if (dataset.shape.size() == 1) return add_column(layout, "", true, field);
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
    layout.warnings.push_back(fmt::format("it is read as {} rows of {} columns; {}", rows, width, advice));

  const auto names = block_names(file, path);
  for (std::int64_t column = 0; column < width; ++column) {
    field.at[column_axis] = column;
    add_column(layout, std::ssize(names) == width ? names[column] : "", true, field);
  }
}

/// Nested members are called outer.inner, and an array's elements name[0], name[1] and so on.
void lay_out_members(const File& file, hid_t type, const std::string& name, Field field, Layout& layout) {
  const Checker check{layout.schema.source + ": cannot be read"};
  const H5T_class_t kind = H5Tget_class(type);
  if (kind == H5T_COMPOUND && field.member.size() < deepest_member) {
    field.member.emplace_back();
    for (int member = 0; member < H5Tget_nmembers(type); ++member) {
      char* own = H5Tget_member_name(type, member);
      field.member.back() = own == nullptr ? "" : own;
      H5free_memory(own);
      lay_out_members(file, check.own(H5Tget_member_type(type, member)),
                      name + (name.empty() ? "" : ".") + field.member.back(), field, layout);
    }
  } else if (kind == H5T_ARRAY) {
    const Handle base = check.own(H5Tget_super(type));
    const std::size_t length = H5Tget_size(type) / std::max<std::size_t>(1, H5Tget_size(base));
    const auto names = member_block_names(file, field.dataset, name);
    for (field.element = 0; field.element < length; ++field.element)
      add_column(layout,
                 names.size() == length ? names[field.element] : fmt::format("{}[{}]", name, field.element),
                 is_number(base), field);
  } else {
    add_column(layout, name, is_number(type), field);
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

std::optional<Field> vector_field(const std::string& path, const Dataset& dataset) {
  const bool letters = H5Tget_class(dataset.type) == H5T_STRING && H5Tget_size(dataset.type) == 1;
  if (letters && dataset.shape.size() == 2 && dataset.shape[1] > 0)
    return Field{.dataset = path, .at = {0, 0}, .letters = dataset.shape[1]};
  const auto axis = vector_axis(dataset);
  if (!axis) return std::nullopt;
  return Field{path, Extent(dataset.shape.size(), 0), *axis};
}

void lay_out_group(const File& file, const std::string& group, Layout& layout) {
  for (const std::string& name : file.children(group)) {
    const std::string path = path_in(group, name);
    // If it were left out, x and y would pass for the whole of x, y and z.
    if (!file.obstacle(path).empty()) add_column(layout, name, true, {path, {0}});
    if (!file.has_dataset(path) || !holds_data(file, path)) continue;
    const Dataset dataset = file.dataset(path);
    if (const auto field = vector_field(path, dataset)) add_column(layout, name, dataset.numeric(), *field);
  }
}

void lay_out_frame(const File& file, const std::string& group, Layout& layout) {
  std::map<std::string, std::pair<bool, Field>> found;
  for (const std::string& child : file.children(group)) {
    const std::string path = path_in(group, child);
    const auto names = block_names(file, path);
    if (names.empty()) continue;
    // Text is pickled, and so cannot be read.
    const Dataset block = file.dataset(path);
    const bool numeric = block.numeric() && block.shape.size() == 2 && block.shape[1] == std::ssize(names);
    for (std::int64_t column = 0; column < std::ssize(names); ++column)
      found[names[column]] = {numeric, {path, {0, column}}};
  }
  for (const std::string& name : frame_names(file, group))
    if (const auto column = found.find(name); column != found.end())
      add_column(layout, name, column->second.first, column->second.second);
}

/// The dataset that a user means by `name`: beside the coordinates, in any letter case, or from the root.
std::string find_companion(const File& file, const std::string& home, const std::string& name) {
  std::vector<std::string> paths{path_in(home, name)};
  for (const std::string& child : file.children(home))
    if (lowered(child) == lowered(name)) paths.push_back(path_in(home, child));
  paths.push_back(path_in("/", name));
  for (const std::string& path : paths) {
    if (file.has_dataset(path)) return path;
    if (file.has_dataset(path + "/value")) return path + "/value";
  }
  return "";
}

Field companion_field(const File& file, const std::string& positions, const std::string& path,
                      std::int64_t frame) {
  const Dataset dataset = file.dataset(path);
  const bool has_frames = file.has_dataset(positions) && file.dataset(positions).shape.size() == 3;
  const auto as_vector = vector_field(path, dataset);
  if (dataset.shape.size() == 2 && (is_time_series(file, path) || (has_frames && !as_vector)))
    return {path, {matching_frame(file, positions, frame, path), 0}, 1};
  if (!as_vector || !holds_data(file, path))
    refuse(dataset.label,
           fmt::format("it is {}, not one number or text for each row", shape_text(dataset.shape)));
  return *as_vector;
}

[[noreturn]] void refuse_companion(const File& file, const std::string& home, const std::string& name,
                                   const Layout& layout) {
  refuse_choice(
      ChoiceError::Kind::missing, layout.schema.source,
      fmt::format(
          "there is no dataset {}; name one of those in {} ({}), give a full path, or give the index of "
          "one of the {} columns",
          shown(name), home, listed(file.children(home)), layout.own_columns),
      name);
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
    lay_out_members(file, dataset.type, "", {path, Extent(dataset.shape.size(), 0), *axis}, layout);
    layout.schema.implied = position_members(layout.schema);
  } else if (!dataset.numeric() || !holds_data(file, path)) {
    refuse(dataset.label, "it holds no numbers; name a dataset of coordinates");
  } else if (dataset.shape.size() > 3) {
    refuse(dataset.label,
           fmt::format("it is {}, but points are N x d, or frames x N x d", shape_text(dataset.shape)));
  } else {
    lay_out_matrix(file, path, dataset, options, layout);
  }
  layout.own_columns = layout.fields.size();
  return layout;
}

void add_companions(const File& file, const std::string& path, const ReadOptions& options, Layout& layout) {
  const bool is_group = layout.kind == Layout::Kind::group;
  const std::string home = is_group ? path : home_of(file, path);
  std::vector<std::string> names = options.sums;
  names.insert(names.end(), {options.weights, options.colors, options.masses});
  if (is_group) names.insert(names.end(), options.columns.begin(), options.columns.end());
  for (const std::string& name : names) {
    const auto& columns = layout.schema.columns;
    const auto own_end = columns.begin() + static_cast<std::ptrdiff_t>(layout.own_columns);
    if (name.empty() || std::ranges::count(columns, name, &Column::name) > 0 ||
        std::any_of(columns.begin(), own_end,
                    [&](const Column& own) { return lowered(own.name) == lowered(name); }))
      continue;
    const auto index = parse_whole(name);
    if (index && *index >= 0 && static_cast<std::size_t>(*index) < layout.own_columns) continue;
    const std::string found = find_companion(file, home, name);
    if (!found.empty())
      add_column(layout, name, file.dataset(found).numeric(),
                 companion_field(file, path, found, options.frame));
    else if ((lowered(name) == "masses" || lowered(name) == "masstable") && !is_group &&
             mass_in_table(file, home) > 0)
      add_column(layout, name, true, {});
    else if (layout.kind == Layout::Kind::matrix)
      refuse_companion(file, home, name, layout);
  }
}

bool has_named_axes(const Schema& schema, Axes axes) {
  // Names come before implied columns, so these are chosen only if no names fit.
  const Schema trial{schema.source, schema.columns, {0, 0}};
  const ReadOptions options{.latlon = axes == Axes::globe, .sky = axes == Axes::sky};
  try {
    return choose_columns(trial, options).coordinates != trial.implied;
  } catch (const Error&) {
    return true;  // The names are there, but ambiguous. Reading will say so.
  }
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
