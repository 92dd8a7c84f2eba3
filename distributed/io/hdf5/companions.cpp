#include "distributed/io/hdf5/companions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/chooser.hpp"
#include "distributed/io/hdf5/pandas.hpp"
#include "distributed/io/hdf5/simulations.hpp"
#include "distributed/io/hdf5/storage.hpp"

namespace netprune::io::hdf5 {
namespace {

class Companions {
 public:
  Companions(const File& file, const std::string& path, const ReadOptions& options, Layout& layout)
      : file_(file),
        path_(path),
        options_(options),
        layout_(layout),
        schema_(layout.schema),
        home_(layout.kind == Layout::Kind::group ? path : home_of(file, path)),
        own_(schema_.columns.size()) {
    for (const Field& field : layout.fields) lengths_.insert(field.rows);
  }

  void run() {
    std::vector<std::string> names = options_.named_columns();
    // A path gives its column a short name, unless that is asked for too.
    std::ranges::stable_partition(names, [](const std::string& name) { return name.find('/') == name.npos; });
    for (const std::string& name : names) add_named(name);
    if (options_.where) add_filtered(*options_.where);
    if (options_.want_masses && options_.masses.empty() && layout_.kind == Layout::Kind::matrix)
      if (const std::string name = default_masses(file_, home_, options_.heedless); !name.empty())
        schema_.masses = columns_called(name)[0];
    if (path_ == "/" && file_.has_attribute("/", exported_coordinates)) take_exported_coordinates();
    add_identifiers();
    if (options_.keep_columns) add_all_others();
  }

 private:
  void add_filtered(const Filter& filter) {
    for (std::size_t at = 0; at < filter.names().size(); ++at) {
      const std::string& name = filter.names()[at];
      try {
        if (!has_column(name.substr(0, name.find('[')))) add_named(name);
      } catch (const ChoiceError& error) {
        // These also stand for the columns of a matrix.
        if (name != "x" && name != "y" && name != "z") throw filter.fault_at_name(at, error.what());
      }
    }
  }

  Columns columns_called(const std::string& name) {
    add_named(name);
    return find_columns(schema_, name, "the coordinates or masses that it states");
  }

  void take_exported_coordinates() {
    for (const std::string& name : file_.texts("/", exported_coordinates))
      std::ranges::copy(columns_called(name), std::back_inserter(schema_.implied));
    const Angles* angles = angles_of(options_);
    schema_.implied_outrank = angles == nullptr || !has_meanings(schema_, angles->names);
  }

  /// The dataset that a user means by `name`: beside the coordinates, in any letter case, or from the root.
  [[nodiscard]] std::string find(const std::string& name) const {
    std::vector<std::string> paths{path_in(home_, name)};
    for (const std::string& child : file_.children(home_))
      if (lowered(child) == lowered(name)) paths.push_back(path_in(home_, child));
    paths.push_back(path_in("/", name));
    for (const std::string& path : paths) {
      if (file_.has_dataset(path)) return path;
      if (file_.has_dataset(path + "/value")) return path + "/value";
    }
    return "";
  }

  [[nodiscard]] bool has_column(const std::string& name) const {
    return std::ranges::any_of(schema_.columns, [&](const Column& column) {
      const auto is = [&](const std::string& own) {
        return column.companion ? own == name : lowered(own) == lowered(name);
      };
      return is(column.name) || column.alias == name || is(column.vector);
    });
  }

  [[nodiscard]] bool has_field(const std::string& dataset) const {
    return std::ranges::count(layout_.fields, dataset, &Field::dataset) > 0;
  }

  void add_named(const std::string& name) {
    const auto index = parse_whole(name);
    if (has_column(name) || (index && *index >= 0 && static_cast<std::size_t>(*index) < own_)) return;
    if (const std::string path = find(name); !path.empty()) {
      const std::string own = name.find('/') == std::string::npos ? name : name_of(name);
      add(path, has_column(own) ? name : own);
      if (schema_.columns.back().vector.empty()) schema_.columns.back().alias = name;
      return;
    }
    // An element stands for its vector.
    const std::string vector = name.substr(0, name.find_last_of("[_"));
    if (const std::string path = find(vector); !path.empty() && !has_field(path)) add(path, vector);
    if (has_column(name)) return;
    if ((lowered(name) == "masses" || lowered(name) == "masstable") && layout_.kind != Layout::Kind::group &&
        mass_in_table(file_, home_) > 0) {
      schema_.columns.push_back({.name = name, .type = real_of(8), .companion = true, .derived = true});
      layout_.fields.emplace_back();
    } else if (layout_.kind == Layout::Kind::matrix) {
      refuse_choice(ChoiceError::Kind::missing, schema_.source,
                    fmt::format("there is no dataset {}; name one of those in {} ({}), give a full path, or "
                                "give the index of one of the {} columns",
                                shown(name), home_, listed(file_.children(home_)), own_),
                    name);
    }
  }

  /// Of a dataset's first column. `across` gets the axes along which it has further ones.
  [[nodiscard]] Field field_of(const std::string& path, const Dataset& dataset, Columns& across) const {
    const Extent& shape = dataset.shape;
    const auto as_vector = vector_field(path, dataset);
    const bool is_tall = shape.size() == 2 && lengths_.contains(shape[0]) && !lengths_.contains(shape[1]);
    const bool has_frames = file_.has_dataset(path_) && file_.dataset(path_).shape.size() == 3;
    const bool is_series =
        shape.size() >= 2 && (is_time_series(file_, path) || (has_frames && !as_vector && !is_tall));
    if (as_vector && !is_series && !(is_tall && dataset.numeric())) return *as_vector;
    const std::size_t first = is_series ? 1 : 0;
    const bool is_transposed =
        shape.size() == first + 2 && !is_tall && is_matlab(file_, path) != options_.transpose;
    Field field{path, Extent(shape.size(), 0), is_transposed ? first + 1 : first};
    if (is_series) field.at[0] = matching_frame(file_, path_, options_.frame, path);
    for (std::size_t axis = first; axis < shape.size(); ++axis)
      if (axis != field.row_axis && shape[axis] != 1) across.push_back(axis);
    return field;
  }

  void add(const std::string& path, const std::string& name) {
    const Dataset dataset = file_.dataset(path);
    if (dataset.shape.empty() || !holds_data(file_, path))
      refuse(dataset.label,
             fmt::format("it is {}, not one number or text for each row", shape_text(dataset.shape)));
    Columns across;
    Field field = field_of(path, dataset, across);
    const std::size_t first = schema_.columns.size();
    if (across.empty()) {
      add_members(file_, dataset, name, field, layout_);
    } else if (const std::int64_t width = dataset.shape[across[0]];
               across.size() == 1 && dataset.numeric() && width > 0 && first + width <= limits::columns) {
      schema_.add_vector(column_of(dataset, name, field), width, false);
      for (; field.at[across[0]] < width; ++field.at[across[0]]) layout_.fields.push_back(field);
    } else {
      schema_.columns.push_back(column_of(dataset, name, field));
      schema_.columns.back().fault =
          fmt::format("it is {}, not one number or text for each row", shape_text(dataset.shape));
      layout_.fields.push_back(field);
    }
    for (Column& column : std::span(schema_.columns).subspan(first)) column.companion = true;
  }

  /// In H5MD, a row whose identifier is the fill value holds no particle.
  void add_identifiers() {
    const std::string path = path_in(home_, "id/value");
    if (!is_time_series(file_, path_) || !file_.has_dataset(path)) return;
    const Dataset ids = file_.dataset(path);
    const auto absent = chosen_fill_value(ids);
    if (absent.empty() || ids.shape.size() != 2) return;
    add(path, "absent id");
    schema_.withheld = schema_.columns.size() - 1;
    // All other identifiers become 0, so a missing one sets the flag.
    schema_.columns.back().coding = {.scale = 0, .missing = absent};
    schema_.columns.back().derived = true;
  }

  void add_all_others() {
    for (const std::string& name : file_.children(home_)) {
      std::string path = path_in(home_, name);
      if (file_.has_dataset(path + "/value")) path += "/value";
      const auto is_its_own = [&](std::size_t column) {
        return layout_.fields[column].dataset == path && column != schema_.withheld;
      };
      if (!file_.has_dataset(path) || std::ranges::any_of(schema_.all(), is_its_own) ||
          !holds_data(file_, path) || is_part_of_frame(file_, path) ||
          name.ends_with(".__table_column_meta__"))
        continue;
      const Extent shape = file_.dataset(path).shape;
      const std::span sides = std::span(shape).subspan(is_time_series(file_, path) && !shape.empty() ? 1 : 0);
      if (std::ranges::none_of(sides, [&](std::int64_t side) { return lengths_.contains(side); })) continue;
      try {
        add(path, name);
      } catch (const Error& error) {
        schema_.warn(fmt::format("{} is not carried along: {}", shown(name), error.what()));
      }
    }
  }

  const File& file_;
  const std::string& path_;
  const ReadOptions& options_;
  Layout& layout_;
  Schema& schema_;
  std::string home_;
  std::size_t own_;                 // the columns of the table proper
  std::set<std::int64_t> lengths_;  // of those
};

}  // namespace

void add_companions(const File& file, const std::string& path, const ReadOptions& options, Layout& layout) {
  Companions(file, path, options, layout).run();
}

}  // namespace netprune::io::hdf5
