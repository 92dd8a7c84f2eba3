#include "distributed/io/columns/chooser.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

[[noreturn]] void refuse_listing(const Schema& schema, std::string_view reason, std::string_view way_out,
                                 const std::string& missing = "") {
  refuse_choice(
      missing.empty() ? ChoiceError::Kind::columns : ChoiceError::Kind::missing, schema.source,
      fmt::format("{}. Its columns are {}; {}", reason, listed(schema.labels(schema.all())), way_out),
      missing);
}

Columns at_most_one(const Schema& schema, Columns found, std::string_view name) {
  if (found.size() > 1)
    refuse_listing(schema,
                   fmt::format("both column {} and column {} could be {}", found[0], found[1], shown(name)),
                   "choose by index, as in --columns 0,1");
  return found;
}

bool means(const Column& column, std::string_view meaning) {
  return !column.companion && column.vector.empty() && meaning_of(column.name) == meaning;
}

Columns elements_of(const Schema& schema, const std::string& vector) {
  Columns found = schema.where([&](const Column& column) { return column.vector == vector; });
  if (found.empty())
    found = schema.where([&](const Column& column) { return lowered(column.vector) == lowered(vector); });
  return vector.empty() ? Columns() : found;
}

Columns find_column(const Schema& schema, const std::string& wanted) {
  const auto loosely = [](std::string_view name) { return lowered(composed(trimmed(name))); };
  const std::string lower = loosely(wanted);
  const auto only = [&](const auto& test) { return at_most_one(schema, schema.where(test), wanted); };
  // A companion never takes a name from the table proper.
  for (const bool companion : {false, true}) {
    const auto called = [&](const auto& test) {
      return only([&](const Column& column) { return column.companion == companion && test(column); });
    };
    Columns found = called([&](const Column& column) { return column.name == wanted; });
    if (found.empty()) found = called([&](const Column& one) { return loosely(one.name) == lower; });
    if (found.empty()) found = called([&](const Column& column) { return column.alias == wanted; });
    if (!found.empty()) return found;
  }
  if (const auto index = parse_whole(lower);
      index && *index >= 0 && *index < std::ssize(schema.columns) && !schema.columns[*index].companion)
    return {static_cast<std::size_t>(*index)};
  if (Columns found = elements_of(schema, wanted); !found.empty()) return found;
  if (const std::size_t bracket = wanted.rfind('['); bracket != std::string::npos && wanted.ends_with(']')) {
    const Columns elements = elements_of(schema, wanted.substr(0, bracket));
    const auto index = parse_whole(wanted.substr(bracket + 1, wanted.size() - bracket - 2));
    if (index && *index >= 0 && *index < std::ssize(elements)) return {elements[*index]};
  }
  if (Columns found = only([&](const Column& one) { return bare_name(one.name) == lower; }); !found.empty())
    return found;
  // The sign in "# trees" may belong to the name, or make a comment of the header.
  const auto unsigned_name = [](std::string_view text) {
    return lowered(text.substr(std::min(text.size(), text.find_first_not_of("#% "))));
  };
  const std::string first = schema.columns.empty() ? "" : schema.columns[0].name;
  return !first.empty() && unsigned_name(first) == unsigned_name(lower) ? Columns{0} : Columns{};
}

Masked with_mask(const Schema& schema, std::size_t column) {
  const Columns masks =
      schema.where([&](const Column& mask) { return mask.name == schema.columns[column].name + ".mask"; });
  return {column, masks.empty() ? std::nullopt : std::optional(masks[0])};
}

class Chooser {
 public:
  Chooser(const Schema& schema, const ReadOptions& options)
      : schema_(schema), options_(options), angles_(angles_of(options)) {}

  Selection run() {
    if (!options_.weights.empty()) chosen_.weights = one_column(options_.weights, "--weights");
    if (!options_.colors.empty()) chosen_.colors = one_column(options_.colors, "--colors", true);
    for (const std::string& name : options_.sums) chosen_.sums[name] = one_column(name, "sum()");
    if (options_.want_masses) chosen_.masses = schema_.masses;
    if (!options_.masses.empty()) chosen_.masses = one_column(options_.masses, "--masses");
    const Columns needed = chosen_.all();
    chosen_.group_means = summed(options_.group_means, "--group-mean");
    chosen_.group_sums = summed(options_.group_sums, "--group-sum");
    const Columns taken = chosen_.all();
    for (const std::size_t column : schema_.all())
      if (!at(column).vacant && !at(column).companion && std::ranges::count(taken, column) == 0)
        free_.push_back(column);

    Columns& coordinates = chosen_.coordinates = options_.columns.empty() ? by_default() : as_named();
    // The third number of a place on a map is its height.
    if (angles_ != nullptr && coordinates.size() == 3 && at(coordinates[0]).eastward &&
        options_.columns.size() <= 1)
      coordinates.pop_back();
    check_dimension();
    if (angles_ != nullptr) order_angles();
    if (angles_ == nullptr && options_.columns.empty()) doubt_plane();
    if (options_.where) chosen_.filtered = filter_columns(schema_, *options_.where, coordinates);
    choose_flags(needed);
    return std::move(chosen_);
  }

 private:
  [[nodiscard]] const Column& at(std::size_t column) const { return schema_.columns[column]; }

  [[nodiscard]] bool has_numbers(std::size_t column, bool of_angles) const {
    return at(column).numeric || at(column).mixed || (of_angles && at(column).may_spell);
  }

  void check_values(std::size_t column, std::string_view option, bool is_fit) const {
    const std::string name = shown(schema_.label(column));
    if (!at(column).fault.empty())
      refuse(schema_.source, fmt::format("column {} cannot be read: {}", name, at(column).fault));
    if (!is_fit)
      refuse_listing(schema_,
                     fmt::format("{} needs {}, but column {} holds none", option,
                                 option == "--colors" ? "integers or text" : "numbers", name),
                     "choose another");
  }

  [[nodiscard]] std::size_t one_column(const std::string& wanted, std::string_view option,
                                       bool takes_text = false) const {
    const Columns found = find_columns(schema_, wanted, option);
    if (found.size() > 1)
      refuse_listing(schema_,
                     fmt::format("{} needs one number or text for each row, but {} has {}", option,
                                 shown(wanted), found.size()),
                     "choose one");
    check_values(found[0], option,
                 has_numbers(found[0], false) || (takes_text && at(found[0]).type.is_text()));
    return found[0];
  }

  [[nodiscard]] std::vector<Masked> summed(const std::vector<std::string>& names,
                                           std::string_view option) const {
    std::vector<Masked> columns;
    for (const std::string& name : names) {
      for (const std::size_t column : find_columns(schema_, name, option)) {
        check_values(column, option, has_numbers(column, false) || at(column).boolean);
        if (std::ranges::count(columns, column, &Masked::column) > 0)
          refuse(schema_.source,
                 fmt::format("{} names column {} twice", option, shown(schema_.label(column))));
        columns.push_back(with_mask(schema_, column));
      }
    }
    return columns;
  }

  [[nodiscard]] Columns as_named() const {
    Columns coordinates;
    for (const std::string& name : options_.columns) {
      for (const std::size_t column : find_columns(schema_, name, "--columns")) {
        check_values(column, "--columns", has_numbers(column, angles_ != nullptr));
        if (std::ranges::count(coordinates, column) > 0)
          refuse(schema_.source, fmt::format("--columns names column {} twice", shown(name)));
        coordinates.push_back(column);
      }
    }
    return coordinates;
  }

  /// Nothing unless the first two are there.
  [[nodiscard]] Columns called(std::span<const std::string_view> meanings) const {
    Columns named;
    for (const std::string_view meaning : meanings) {
      Columns found = schema_.where([&](const Column& column) { return means(column, meaning); });
      if (options_.further_dimensions)
        std::erase_if(found, [&](std::size_t column) { return std::ranges::count(free_, column) == 0; });
      if (found.empty()) break;
      named.push_back(at_most_one(schema_, found, meaning)[0]);
    }
    return named.size() >= 2 ? named : Columns();
  }

  Columns by_default() {
    if (schema_.implied_outrank) return schema_.implied;
    constexpr std::array<std::string_view, 3> axes{"x", "y", "z"};
    Columns named = angles_ != nullptr ? called(angles_->names) : called(axes);
    if (angles_ != nullptr && named.empty() && schema_.system.is_geographic)
      named = called(std::span(axes).first(2));
    for (const std::size_t column : named)
      if (!has_numbers(column, angles_ != nullptr))
        refuse_listing(schema_, fmt::format("column {} holds no numbers", shown(schema_.label(column))),
                       "name the coordinates with --columns");
    if (options_.further_dimensions && angles_ == nullptr) add_further_dimensions(named);
    return !named.empty() ? named : !schema_.implied.empty() ? schema_.implied : remaining();
  }

  void add_further_dimensions(Columns& named) {
    const bool has_axes = !named.empty();
    for (const Angles& angles : {globe_angles, sky_angles})
      if (named.empty()) named = called(angles.names);
    Columns further = named.empty() ? Columns() : free_;
    std::erase_if(further, [&](std::size_t column) {
      return std::ranges::count(named, column) > 0 || !at(column).numeric || names_row_index(at(column).name);
    });
    if (!further.empty())
      chosen_.doubts.push_back(
          fmt::format("beside {}, the coordinates include {}; if they should not, pass columns=['{}']",
                      listed(schema_.labels(named)), listed(schema_.labels(further)),
                      fmt::join(schema_.labels(named), "', '")));
    named.insert(named.end(), further.begin(), further.end());
    if (!has_axes) std::ranges::sort(named);
  }

  [[nodiscard]] std::string how_to_name() const {
    if (angles_ != nullptr)
      return fmt::format("name {}, in that order, with --columns", fmt::join(angles_->names, " and "));
    for (const Angles& angles : {globe_angles, sky_angles})
      if (has_meanings(schema_, angles.names))
        return fmt::format("add {}, or name the coordinates with --columns", angles.option);
    return "name the coordinates with --columns";
  }

  Columns remaining() {
    const std::string missing =
        fmt::format("no columns are called {}",
                    angles_ != nullptr ? fmt::to_string(fmt::join(angles_->names, " and ")) : "x and y");
    const auto is_own = [](const Column& column) { return !column.companion; };
    if (schema_.is_unordered && schema_.where(is_own).size() > 1)
      refuse_listing(schema_, missing, how_to_name());
    for (const std::size_t column : free_) {
      const std::string label = shown(schema_.label(column));
      const bool is_index = at(column).row_index || names_row_index(at(column).name);
      if (!at(column).numeric)
        refuse_listing(schema_, fmt::format("{}, and column {} is not numbers", missing, label),
                       how_to_name());
      if (is_index && options_.further_dimensions)
        chosen_.doubts.push_back(
            fmt::format("column {} looks like a row index, but is taken as a coordinate", label));
      if (options_.further_dimensions) continue;
      if (is_index)
        refuse_listing(schema_, fmt::format("{}, and column {} looks like a row index", missing, label),
                       how_to_name());
      // Names such as x and y do not tell which is the latitude; numbers, as pandas writes them, are no
      // names.
      if (angles_ != nullptr && !at(column).name.empty() && !parse_whole(at(column).name))
        refuse_listing(schema_, missing, how_to_name());
    }
    return free_;
  }

  void check_dimension() const {
    const std::size_t dim = chosen_.coordinates.size();
    if (dim == 0) refuse(schema_.source, "no column is left for the coordinates; name them with --columns");
    if (dim > static_cast<std::size_t>(max_dim))
      refuse(schema_.source,
             fmt::format("{} columns are more than the limit of {} dimensions; choose some with --columns{}",
                         dim, max_dim,
                         options_.further_dimensions
                             ? ""
                             : ", or add --transpose if a matrix has a point in each column"));
    if (angles_ != nullptr && dim != 2)
      refuse_listing(schema_, fmt::format("{} needs 2 columns, not {}", angles_->option, dim), how_to_name());
  }

  /// One name is enough to show which angle is which.
  void order_angles() {
    Columns& pair = chosen_.coordinates;
    const auto is = [&](std::size_t place, std::size_t angle) {
      const Column& column = at(pair[place]);
      const bool is_longitude = angle == angles_->longitude;
      // A geographic system has the longitude in x.
      return meaning_of(column.name) == angles_->names[angle] || (is_longitude && column.eastward) ||
             (schema_.system.is_geographic && means(column, is_longitude ? "x" : "y"));
    };
    if ((is(0, 1) || is(1, 0)) && !is(0, 0) && !is(1, 1))
      std::swap(pair[0], pair[1]);
    else if (options_.further_dimensions && options_.latlon && means(at(pair[0]), "x") &&
             means(at(pair[1]), "y"))
      chosen_.doubts.emplace_back(
          "x is taken as the latitude; if it is the longitude, pass columns=['y', 'x']");
  }

  void doubt_plane() {
    Schema taken{schema_.source};
    for (const std::size_t column : chosen_.coordinates) taken.columns.push_back(at(column));
    if (has_meanings(taken, globe_angles.names))
      chosen_.doubts.emplace_back(
          "latitude and longitude are taken as a plane; --latlon gives distances on the globe");
    else if (has_meanings(taken, sky_angles.names))
      chosen_.doubts.emplace_back(
          "right ascension and declination are taken as a plane; --sky gives angles on the sky");
  }

  /// A row needs a value in those columns, and in the coordinates.
  void choose_flags(Columns needed) {
    const Columns used = chosen_.all();
    // Whoever asks for the flag wants the rows that have it.
    if (schema_.withheld && std::ranges::count(used, *schema_.withheld) == 0)
      chosen_.withheld = schema_.withheld;
    if (options_.heedless) return;
    needed.insert(needed.end(), chosen_.coordinates.begin(), chosen_.coordinates.end());
    for (const std::size_t column : needed)
      if (const auto mask = with_mask(schema_, column).mask) chosen_.masks.push_back(*mask);
  }

  const Schema& schema_;
  const ReadOptions& options_;
  const Angles* angles_;
  Selection chosen_;
  Columns free_;  // those that could be coordinates by default
};

}  // namespace

std::vector<Masked> Selection::with_gaps() const {
  std::vector<Masked> all = group_means;
  for (const auto* more : {&group_sums, &filtered}) all.insert(all.end(), more->begin(), more->end());
  return all;
}

Columns Selection::all() const {
  Columns used = coordinates;
  const auto add = [&](std::optional<std::size_t> column) {
    if (column && std::ranges::count(used, *column) == 0) used.push_back(*column);
  };
  for (const auto& column : {weights, colors, masses, withheld}) add(column);
  for (const auto& sum : sums) add(sum.second);
  std::ranges::for_each(masks, add);
  for (const auto& [column, mask] : with_gaps()) {
    add(column);
    add(mask);
  }
  return used;
}

Selection choose_columns(const Schema& schema, const ReadOptions& options) {
  return Chooser(schema, options).run();
}

Columns find_columns(const Schema& schema, const std::string& wanted, std::string_view option) {
  const Columns found = find_column(schema, wanted);
  if (found.empty())
    refuse_listing(schema, fmt::format("there is no column {} for {}", shown(wanted), option),
                   "give one of those, or an index from 0", wanted);
  // A column of points stands for their numbers.
  const Columns numbers = schema.where([&](const Column& column) {
    return found.size() == 1 && column.derived && column.vector == schema.label(found[0]);
  });
  return numbers.empty() || option != "--columns" ? found : numbers;
}

std::vector<Masked> filter_columns(const Schema& schema, const Filter& filter, const Columns& coordinates) {
  std::vector<Masked> columns;
  for (const std::string& name : filter.names()) {
    const auto fault = [&](const std::string& reason) {
      return filter.fault_at_name(columns.size(), reason);
    };
    Columns found = find_column(schema, name);
    const std::size_t axis =
        name.size() == 1 ? std::string_view("xyz").find(name[0]) : std::string_view::npos;
    if (found.empty() && axis < coordinates.size() && schema.columns[coordinates[axis]].name.empty())
      found = {coordinates[axis]};
    if (found.empty())
      throw fault(
          fmt::format("{} has no column {}. Its columns are {}; give one of those, or put text in quotes",
                      schema.source, shown(name), listed(schema.labels(schema.all()))));
    if (found.size() > 1)
      throw fault(fmt::format("{} has {} values for each row; choose one, as in {}[0]", shown(name),
                              found.size(), name));
    const Column& column = schema.columns[found[0]];
    if (!column.fault.empty() || !(column.type.is_number() || column.type.is_text()))
      throw fault(fmt::format("column {} of {} cannot be compared: {}", shown(name), schema.source,
                              column.fault.empty() ? "it is no single number or text" : column.fault));
    columns.push_back(with_mask(schema, found[0]));
  }
  return columns;
}

std::vector<std::string> summed_names(const Schema& schema, const std::vector<Masked>& columns) {
  std::vector<std::string> names;
  for (const Masked& field : columns) {
    const std::string& vector = schema.columns[field.column].vector;
    const Columns elements = elements_of(schema, vector);
    names.push_back(
        vector.empty()
            ? schema.label(field.column)
            : fmt::format("{}_{}", vector, std::ranges::find(elements, field.column) - elements.begin()));
  }
  return names;
}

bool has_meanings(const Schema& schema, std::array<std::string_view, 2> meanings) {
  return std::ranges::all_of(meanings, [&](std::string_view meaning) {
    return std::ranges::any_of(schema.columns, [&](const Column& column) { return means(column, meaning); });
  });
}

}  // namespace netprune::io
