#include "distributed/io/hdf5/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/chooser.hpp"
#include "distributed/io/hdf5/attributes.hpp"
#include "distributed/io/hdf5/layout.hpp"
#include "distributed/io/hdf5/pandas.hpp"
#include "distributed/io/hdf5/simulations.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr std::size_t most_searched_objects = 20'000;
constexpr std::size_t most_listed_candidates = 20;

/// The dataset that a convention puts in `group`, or nothing.
std::string conventional_points(const File& file, const std::string& group) {
  if (file.has_dataset(path_in(group, "points"))) return path_in(group, "points");
  if (group == "/") return "";  // The other names are those of a group of particles.
  for (const char* name : {"Coordinates", "position/value", "position"})
    if (file.has_dataset(path_in(group, name))) return path_in(group, name);
  const std::string value = path_in(group, "value");
  return file.has_dataset(value) && is_time_series(file, value) ? value : "";
}

/// Each type of particle that any piece has, with its rows in all pieces.
std::vector<Candidate> particle_types(const File& file) {
  std::map<std::string, std::int64_t> rows;
  for (const std::string& name : snapshot_files(file)) {
    const File piece = file.or_other(name);
    for (const std::string& group : piece.children("/")) {
      const std::string path = "/" + group + "/Coordinates";
      if (!group.starts_with("PartType") || !piece.has_dataset(path)) continue;
      if (const Dataset dataset = piece.dataset(path); !dataset.empty()) rows[path] += dataset.shape[0];
    }
  }
  std::vector<Candidate> found;
  for (const auto& [path, count] : rows) found.push_back({path, fmt::format("{} particles", count)});
  return found;
}

std::vector<Candidate> h5md_positions(const File& file) {
  std::vector<Candidate> found;
  for (const std::string& name : file.children("/particles"))
    if (const std::string path = conventional_points(file, "/particles/" + name); !path.empty())
      found.push_back({path, shape_text(file.dataset(path).shape)});
  return found;
}

/// Whether the user names columns, and all of them are datasets in `group`.
bool has_wanted_columns(const File& file, const std::string& group, const Schema& schema,
                        const ReadOptions& options) {
  return !options.columns.empty() && std::ranges::all_of(options.columns, [&](const std::string& name) {
    return std::ranges::any_of(schema.columns,
                               [&](const Column& own) { return lowered(own.name) == lowered(name); }) ||
           (name.find('/') != std::string::npos && file.has_dataset(path_in(group, name)));
  });
}

/// Only the likeliest kind that a file has is offered.
enum class Likelihood { none, possible, likely, stations, named };

struct Verdict {
  Likelihood likelihood = Likelihood::none;
  std::string description{};
};

Verdict judge_table(const File& file, const std::string& path, const ReadOptions& options) {
  const Layout layout = layout_of(file, path, options);
  const Schema& schema = layout.schema;
  const std::string description = "columns " + listed(schema.labels(schema.all()));
  if (has_wanted_columns(file, path, schema, options)) return {Likelihood::named, description};
  if (schema.columns.empty()) return {};
  const bool has_angles = has_meanings(schema, globe_angles.names) || has_meanings(schema, sky_angles.names);
  if (std::ranges::none_of(schema.columns, &Column::numeric) && !has_angles) return {};
  const bool has_axes = has_named_axes(schema);
  // Beside netCDF's coordinate variables, a matrix holds what was measured there.
  if (has_axes && is_netcdf(file, layout.fields[0].dataset)) return {Likelihood::stations, description};
  return {has_axes || layout.kind == Layout::Kind::records ? Likelihood::likely : Likelihood::possible,
          description};
}

Verdict judge(const File& file, const std::string& path, const ReadOptions& options) {
  if (path.starts_with("/#")) return {};  // MATLAB's own bookkeeping
  if (name_of(path) == "cell_lengths" || name_of(path) == "cell_angles") return {};
  if (is_part_of_frame(file, path)) return {};
  if (file.has_group(path)) return judge_table(file, path, options);
  // What cannot be seen into may be the points, so nothing else is the only candidate.
  if (!file.has_dataset(path))
    return {file.obstacle(path).empty() ? Likelihood::none : Likelihood::likely, "unreadable"};
  if (!holds_data(file, path)) return {};
  const Dataset dataset = file.dataset(path);
  const Extent& shape = dataset.shape;
  if (vector_axis(dataset) && (dataset.compound() || H5Tget_class(dataset.type) == H5T_ARRAY))
    return judge_table(file, path, options);
  if (!dataset.numeric() || shape.size() < 2 || shape.size() > 3) return {};
  const bool reversed = is_matlab(file, path);
  const std::int64_t width = shape[shape.size() - (reversed != options.transpose ? 2 : 1)];
  const bool likely = !vector_axis(dataset) && width <= (shape.size() == 2 ? max_dim : 3);
  return {likely ? Likelihood::likely : Likelihood::possible,
          shape_text(reversed ? Extent(shape.rbegin(), shape.rend()) : shape)};
}

std::vector<Candidate> search(const File& file, const std::string& group, const ReadOptions& options) {
  std::vector<std::string> paths = file.descendants(group, most_searched_objects);
  if (paths.size() == most_searched_objects)
    refuse(file.label(group),
           fmt::format("it has more than {} objects to search; name the points as {}:/PATH",
                       most_searched_objects, file.name()));
  paths.insert(paths.begin(), group);
  std::vector<Candidate> found;
  Likelihood best = Likelihood::possible;
  for (const std::string& path : paths) {
    Verdict verdict = judge(file, path, options);
    if (verdict.likelihood < best) continue;
    if (verdict.likelihood > best) found.clear();
    best = verdict.likelihood;
    found.push_back({path, std::move(verdict.description)});
  }
  // A lone N x 1 dataset is a matrix, and also its group's one column.
  if (found.size() == 2 && parent_of(found[1].path) == found[0].path && best == Likelihood::possible &&
      file.children(found[0].path).size() == 1)
    found.erase(found.begin());
  return found;
}

std::string offer(const File& file, const std::vector<Candidate>& candidates) {
  if (candidates.empty())
    return "nothing in the file looks like points: an N x d dataset, a table, or a dataset for each axis";
  std::string list;
  for (std::size_t at = 0; at < std::min(candidates.size(), most_listed_candidates); ++at)
    list += (at == 0 ? "" : ", ") + candidates[at].text();
  if (candidates.size() > most_listed_candidates)
    list += fmt::format(" and {} more", candidates.size() - most_listed_candidates);
  return fmt::format("the candidates are {}; name one, as in {}", list, file.label(candidates[0].path));
}

/// Names the first link on the way to `path` that leads nowhere, such as one into a missing file.
void check_links(const File& file, const std::string& path) {
  for (std::string at = path; at != "/"; at = parent_of(at))
    if (const std::string obstacle = file.obstacle(at); !obstacle.empty()) refuse(file.label(at), obstacle);
}

/// `typed` is false if the user gave no path, and `path` is then the root.
std::string locate_in(const File& file, const std::string& path, bool typed, const ReadOptions& options) {
  if (file.has_dataset(path)) return path;
  if (const auto names = file.texts(path, exported_coordinates); !names.empty())
    return names.size() == 1 && file.has_dataset(path_in(path, names[0])) && !options.on_sphere()
               ? path_in(path, names[0])
               : path;
  for (const char* name : {"points", "Coordinates"}) check_links(file, path_in(path, name));
  if (is_frame_table(file, path)) return path + "/table";
  const Likelihood own = judge_table(file, path, options).likelihood;
  if (own == Likelihood::named) return path;
  if (std::string dataset = conventional_points(file, path); !dataset.empty()) return dataset;
  // A group that the user names stands for its own x and y.
  if (own >= Likelihood::likely && typed) return path;
  const auto candidates = candidates_in(file, path, options);
  if (candidates.size() == 1) {
    check_links(file, candidates[0].path);
    return candidates[0].path;
  }
  if (candidates.empty()) {
    // This piece of a catalogue may hold no groups.
    for (const std::string& name : snapshot_files(file))
      if (const File piece = file.or_other(name); !candidates_in(piece, path, options).empty())
        return locate_in(piece, path, typed, options);
  }
  if (candidates.empty())
    refuse(file.label(path), offer(file, path == "/" ? candidates : candidates_in(file, "/", options)));
  refuse_choice(ChoiceError::Kind::dataset, file.name(),
                "several datasets could be the points: " + offer(file, candidates));
}

}  // namespace

std::vector<Candidate> candidates_in(const File& file, const std::string& group, const ReadOptions& options) {
  std::vector<Candidate> found;
  if (group == "/" && is_snapshot(file)) found = particle_types(file);
  if (found.empty() && (group == "/" || group == "/particles")) found = h5md_positions(file);
  return found.empty() ? search(file, group, options) : found;
}

std::string locate_points(const File& file, const std::string& path, const ReadOptions& options) {
  const std::string full = path_in("/", path);
  if (file.has_dataset(full) || file.has_group(full)) return locate_in(file, full, !path.empty(), options);
  check_links(file, full);
  if (is_split_among_pieces(full)) {
    for (const std::string& name : snapshot_files(file))
      if (const File piece = file.or_other(name); piece.has_dataset(full) || piece.has_group(full))
        return locate_in(piece, full, true, options);
  }
  refuse(file.name(), fmt::format("there is no dataset or group {}; {}", full,
                                  offer(file, candidates_in(file, "/", options))));
}

}  // namespace netprune::io::hdf5
