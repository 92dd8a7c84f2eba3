#include "distributed/io/hdf5/simulations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/system.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr const char* snapshot_header = "/Header";

std::int64_t pieces_in_header(const File& file) {
  // SWIFT's virtual file joins the pieces, and still counts them.
  if (const auto joins = file.numbers(snapshot_header, "Virtual"); !joins.empty() && joins[0] != 0) return 1;
  // Group catalogues have the second spelling.
  for (const char* name : {"NumFilesPerSnapshot", "NumFiles"})
    if (const auto count = file.numbers<std::int64_t>(snapshot_header, name); !count.empty()) return count[0];
  return 1;
}

/// N of a path that starts with /PartTypeN; else negative.
std::int64_t particle_type(const std::string& path) {
  const std::string_view prefix = "/PartType";
  if (!path.starts_with(prefix)) return -1;
  return parse_whole(path.substr(prefix.size(), path.find('/', 1) - prefix.size())).value_or(-1);
}

Box checked_lengths(std::vector<double> lengths, const std::vector<bool>& open, std::string_view name) {
  for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
    if (axis < open.size() && open[axis])
      lengths[axis] = 0;
    else if (!std::isfinite(lengths[axis]) || lengths[axis] <= 0)
      return {.problem = fmt::format("its box size ({}) is {}", name, lengths[axis])};
  }
  if (std::ranges::count(lengths, 0.0) == std::ssize(lengths))
    return {.problem = "its box is open on every axis"};
  return {lengths};
}

Box snapshot_box(const File& file) {
  std::vector<double> lengths = file.numbers(snapshot_header, "BoxSize");
  // A cube's sides may be changed when the code is compiled: by a factor in AREPO, by halvings in Gadget-4.
  const std::vector<double> cube = lengths.size() == 1 ? lengths : std::vector<double>{};
  for (std::size_t axis = 0; axis < 3 && !cube.empty(); ++axis) {
    const std::string option = fmt::format("LONG_{}", "XYZ"[axis]);
    const auto factor = file.numbers("/Config", option);
    const auto halvings = file.numbers("/Config", option + "_BITS");
    if (factor.empty() && halvings.empty()) continue;
    lengths.resize(3, cube[0]);
    lengths[axis] *= factor.empty() ? std::exp2(-halvings[0]) : factor[0];
  }
  // In AREPO any value of this option makes the two faces walls or openings.
  std::vector<bool> open;
  for (const char* name : {"REFLECTIVE_X", "REFLECTIVE_Y", "REFLECTIVE_Z"})
    open.push_back(file.has_attribute("/Config", name));
  if (lengths.size() == 1 && std::ranges::count(open, true) > 0) lengths.resize(3, cube[0]);
  Box box = checked_lengths(lengths, open, "BoxSize");
  box.origin.assign(box.lengths.size(), 0);
  if (file.text("/Parameters", "InitialConditions:periodic") == "0")
    box.doubt = "its parameters say that the simulation was not periodic";
  return box;
}

/// The numbers of one frame of a dataset, or all of them if `frame` is negative. None if they are too many.
std::vector<double> frame_numbers(const File& file, const std::string& path, std::int64_t frame) {
  const Dataset dataset = file.dataset(path);
  if (frame < 0 || !dataset.numeric() || dataset.empty()) return file.numbers(path);
  Extent start(dataset.shape.size(), 0);
  Extent sides = dataset.shape;
  start[0] = frame;
  sides[0] = 1;
  std::int64_t count = 1;
  for (const std::int64_t side : sides) count *= side;
  if (count > std::int64_t{max_dim} * max_dim) return {};
  std::vector<double> values(count);
  dataset.read(start, sides, H5T_NATIVE_DOUBLE, values.data());
  return values;
}

constexpr const char* triclinic =
    "its box is triclinic, and only a box with right angles can be periodic here";

Box h5md_box(const File& file, const std::string& group, const std::string& positions, std::int64_t frame) {
  std::vector<double> edges = file.numbers(group, "edges");
  if (const std::string series = group + "/edges/value"; file.has_dataset(series))
    edges = frame_numbers(file, series, matching_frame(file, positions, frame, series));
  else if (file.has_dataset(group + "/edges"))
    edges = frame_numbers(file, group + "/edges", -1);

  auto boundary = file.texts(group, "boundary");
  if (boundary.empty()) boundary = file.texts(group + "/boundary");
  std::vector<bool> open;
  for (const std::string& kind : boundary) open.push_back(lowered(kind) != "periodic");

  const auto dim = static_cast<std::size_t>(file.dataset(positions).shape.back());
  if (open.size() == 1) open.resize(std::min<std::size_t>(dim, max_dim), open[0]);
  if (edges.size() == dim) return checked_lengths(edges, open, "edges");
  if (edges.empty() || edges.size() != dim * dim)
    return {.problem = "its box has no edges for these coordinates"};
  std::vector<double> lengths;
  for (std::size_t axis = 0; axis < dim; ++axis) {
    lengths.push_back(edges[axis * dim + axis]);
    if (axis < open.size() && open[axis]) continue;  // Nothing is ever shifted by this edge.
    // Edges that were computed from angles of 90 degrees carry the rounding of a float.
    for (std::size_t other = 0; other < dim; ++other)
      if (other != axis && std::abs(edges[axis * dim + other]) > 1e-7 * std::abs(lengths.back()))
        return {.problem = triclinic};
  }
  return checked_lengths(lengths, open, "edges");
}

/// As AMBER and MDTraj store it, where a length of 0 leaves an axis open.
Box cell_box(const File& file, const std::string& home, const std::string& positions, std::int64_t frame) {
  const auto at_frame = [&](const std::string& path) {
    const bool series = file.dataset(path).shape.size() > 1;
    return frame_numbers(file, path, series ? matching_frame(file, positions, frame, path) : -1);
  };
  if (const std::string angles = path_in(home, "cell_angles"); file.has_dataset(angles))
    for (const double angle : at_frame(angles))
      if (angle != 0 && std::abs(angle - 90) > 1e-5) return {.problem = triclinic};
  const std::vector<double> lengths = at_frame(path_in(home, "cell_lengths"));
  std::vector<bool> open;
  for (const double length : lengths) open.push_back(length == 0);
  return checked_lengths(lengths, open, "cell_lengths");
}

/// The step of each frame. H5MD lists them, or gives a fixed increment.
std::vector<std::int64_t> steps_of(const File& file, const std::string& series) {
  if (!is_time_series(file, series)) return {};
  const std::string path = path_in(parent_of(series), "step");
  std::vector<std::int64_t> steps = file.numbers<std::int64_t>(path);
  if (steps.empty() || !file.dataset(path).shape.empty()) return steps;
  const auto offset = file.numbers<std::int64_t>(path, "offset");
  const Count increment = steps[0];
  const Dataset values = file.dataset(series);
  steps.resize(values.empty() ? 0 : std::min<std::int64_t>(values.shape[0], 1 << 24));
  for (std::size_t frame = 0; frame < steps.size(); ++frame)
    steps[frame] = static_cast<std::int64_t>(increment * frame + (offset.empty() ? 0 : offset[0]));
  return steps;
}

}  // namespace

bool is_snapshot(const File& file) {
  return file.has_attribute(snapshot_header, "NumPart_ThisFile") ||
         file.has_attribute(snapshot_header, "NumFilesPerSnapshot");
}

std::vector<std::string> snapshot_files(const File& file) {
  const std::int64_t pieces = pieces_in_header(file);
  const std::string& name = file.name();
  const std::size_t last_dot = name.rfind('.');
  if (pieces <= 1 || last_dot == std::string::npos || last_dot == 0) return {name};
  const std::size_t digits = name.rfind('.', last_dot - 1) + 1;
  const std::string number = name.substr(digits, last_dot - digits);
  const auto own = parse_whole(number);
  if (digits == 0 || !own || *own < 0 || *own >= pieces || std::to_string(*own) != number) return {name};

  std::vector<std::string> files;
  for (std::int64_t piece = 0; piece < pieces; ++piece) {
    files.push_back(fmt::format("{}{}{}", name.substr(0, digits), piece, name.substr(last_dot)));
    if (!status_of(files.back()))
      refuse(name, fmt::format("the snapshot has {} pieces, and {} is missing; put all of them in one folder",
                               pieces, files.back()));
  }
  return files;
}

bool is_split_among_pieces(const std::string& path) {
  const std::string top = path.substr(1, path.find('/', 1) - 1);
  // SWIFT links to its types under names such as GasParticles.
  return top.starts_with("PartType") || top.ends_with("Particles") || top == "Group" || top == "Subhalo" ||
         top == "FOF" || top == "Groups";
}

std::string snapshot_count_warning(const File& file, const std::string& path, std::int64_t rows,
                                   std::size_t files) {
  const std::int64_t type = particle_type(path);
  const auto totals = file.numbers<std::int64_t>(snapshot_header, "NumPart_Total");
  const auto high = file.numbers<std::int64_t>(snapshot_header, "NumPart_Total_HighWord");
  const bool counted = type >= 0 && type < std::ssize(totals);
  if (counted) {
    // Some writers store the low word as a signed number, and some the whole count beside a high word.
    std::int64_t total = totals[type] < 0 ? totals[type] & 0xffffffff : totals[type];
    if (type < std::ssize(high) && total >> 32 == 0) total += (high[type] & 0x3fffffff) << 32;
    if (total == rows) return "";
    if (files > 1 || pieces_in_header(file) <= 1)
      return fmt::format("its header counts {} particles, but the datasets hold {}, which are used", total,
                         rows);
  }
  if (files > 1 || pieces_in_header(file) <= 1) return "";
  return fmt::format("its header says that it is one of {} pieces, but {}, so only its own {} rows are used",
                     pieces_in_header(file),
                     is_split_among_pieces(path) ? "it is not named like NAME.0.hdf5"
                                                 : "this is no group of particles or halos",
                     rows);
}

double mass_in_table(const File& file, const std::string& group) {
  const std::int64_t type = particle_type(group);
  const auto masses = file.numbers(snapshot_header, "MassTable");
  return type >= 0 && type < std::ssize(masses) && masses[type] > 0 ? masses[type] : 0;
}

std::string default_masses(const File& file, const std::string& group, bool of_snapshots_only) {
  if (!of_snapshots_only && file.has_group("/h5md") &&
      (file.has_dataset(path_in(group, "mass")) || file.has_dataset(path_in(group, "mass/value"))))
    return "mass";
  if (!is_snapshot(file) && particle_type(group) < 0) return "";
  // EAGLE has the second name, and SWIFT's black holes the third.
  for (const char* name : {"Masses", "Mass", "DynamicalMasses"})
    if (file.has_dataset(path_in(group, name))) return name;
  return mass_in_table(file, group) > 0 ? "MassTable" : "";
}

bool is_time_series(const File& file, const std::string& path) {
  return name_of(path) == "value" &&
         (file.has_group("/h5md") || file.has_dataset(path_in(parent_of(path), "step")));
}

std::string home_of(const File& file, const std::string& dataset) {
  return parent_of(is_time_series(file, dataset) ? parent_of(dataset) : dataset);
}

std::int64_t matching_frame(const File& file, const std::string& positions, std::int64_t frame,
                            const std::string& other) {
  const Dataset series = file.dataset(other);
  const std::int64_t frames = series.empty() ? 0 : series.shape[0];
  if (frames == 1) return 0;  // Stored once, it holds throughout.
  const auto wanted = steps_of(file, positions);
  const auto steps = steps_of(file, other);
  std::int64_t found = frame;
  // Steps may repeat, so the same frame has the first claim.
  if (frame < std::ssize(wanted) && !steps.empty() &&
      (frame >= std::ssize(steps) || steps[frame] != wanted[frame])) {
    const auto match = std::ranges::find(steps, wanted[frame]);
    found = match == steps.end() ? frames : match - steps.begin();
  }
  if (found >= frames)
    refuse(series.label,
           fmt::format("it has no value for frame {} of the positions; choose another --frame", frame));
  return found;
}

Box box_of(const File& file, const std::string& positions, std::int64_t frame) try {
  const std::string home = home_of(file, positions);
  if (const std::string group = path_in(home, "box"); file.has_group(group)) {
    Box box = h5md_box(file, group, positions, frame);
    // Drafts of H5MD had this, and some codes still write it.
    box.origin =
        file.has_dataset(group + "/offset") ? file.numbers(group + "/offset") : file.numbers(group, "offset");
    if (box.origin.size() != box.lengths.size()) box.origin.clear();
    return box;
  }
  if (file.has_dataset(path_in(home, "cell_lengths"))) return cell_box(file, home, positions, frame);
  if (!file.numbers(snapshot_header, "BoxSize").empty()) return snapshot_box(file);
  if (file.has_attribute(home, "netprune_box")) {
    Box box{.lengths = file.numbers(home, "netprune_box"),
            .origin = file.numbers(home, "netprune_box_origin")};
    if (box.origin.size() != box.lengths.size()) box.origin.clear();
    return box;
  }
  return {};
} catch (const Error& error) {
  // A faulty box matters only to a user who asks for it.
  return {.problem = fmt::format("its box cannot be read ({})", error.what())};
}

}  // namespace netprune::io::hdf5
