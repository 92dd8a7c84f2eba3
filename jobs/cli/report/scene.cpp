#include "jobs/cli/report/scene.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "distributed/comm/homes.hpp"
#include "jobs/cli/report/html.hpp"
#include "jobs/cli/report/spreads.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

// More than these would hide the points.
constexpr std::int64_t most_centers = 1000;
constexpr std::int64_t most_circles = 150;
constexpr std::size_t most_colored_groups = 200;

std::string legend_key(Hue hue, const std::string& text) {
  return fmt::format(R"(<span class="key" style="background:{}"></span>{} )", css_color(hue), escaped(text));
}

void show_sets(Scene& scene, const Inputs& inputs) {
  scene.hue_of = [](std::size_t set, std::size_t /*row*/) { return set == 0 ? plain_hue : second_hue; };
  scene.legend = legend_key(plain_hue, inputs.tables.front().name);
  if (inputs.tables.size() == 2) scene.legend += legend_key(second_hue, inputs.tables.back().name);
}

void show_centers(Scene& scene, const Communicator& comm, const Chart& chart, int dim, const Result& result) {
  scene.hue_of = [&result](std::size_t /*set*/, std::size_t row) {
    return result.labels[row] < 0 ? grey_hue : static_cast<Hue>(result.labels[row] % group_hues);
  };
  const auto starts = comm.offsets(std::ssize(result.centers));
  const std::int64_t count = starts.back();
  const std::int64_t stride = 1 + (count - 1) / most_centers;
  for (std::int64_t own = 0; own < std::ssize(result.centers); ++own)
    if ((starts[comm.rank()] + own) % stride == 0)
      scene.centers.push_back(chart.place(&result.center_points[own * dim]));
  scene.centers = comm.gather_all(scene.centers);
  scene.covering = dim <= 2 && count <= most_circles;
  scene.legend = fmt::format("Black dots are {}{}. Each point has the colour of its centre.",
                             stride == 1 ? "the centres" : fmt::format("one centre in {}", grouped(stride)),
                             scene.covering ? ", with circles of the radius reached" : "");
  if (result.uncovered > 0) scene.legend += " The outliers are grey.";
}

void show_largest_groups(Scene& scene, const Communicator& comm, const Result& result) {
  const std::vector<LargeGroup> groups = largest_groups(comm, result, most_colored_groups);
  std::unordered_map<std::int64_t, Hue> hues;
  for (std::size_t place = 0; place < groups.size(); ++place)
    hues[groups[place].label] = static_cast<Hue>(place % group_hues);
  scene.hue_of = [&result, hues](std::size_t /*set*/, std::size_t row) {
    const auto found = hues.find(result.labels[row]);
    return found == hues.end() ? grey_hue : found->second;
  };
  scene.legend =
      std::ssize(groups) == result.count
          ? "Points are coloured by group."
          : fmt::format("The {} largest groups are coloured, and the rest are grey.", groups.size());
  if (comm.any(std::ranges::count(result.labels, -1) > 0)) scene.legend += " Points in no group are grey.";
}

void show_mask(Scene& scene, const Communicator& comm, const Points& set, const Chart& chart,
               const Returns& returns, const Result& result) {
  scene.hue_of = [&result](std::size_t /*set*/, std::size_t row) {
    return result.mask[row] != 0 ? accent_hue : grey_hue;
  };
  const std::int64_t count = comm.sum<std::int64_t>(std::ranges::count(result.mask, 1));
  scene.legend =
      legend_key(accent_hue, counted(count, "row") + " " + returns.mask) + legend_key(grey_hue, "the rest");
  if (returns.witness == Witness::center || count > most_circles) return;
  each_row(set, [&](std::size_t row, const double* coordinates) {
    if (result.mask[row] != 0) scene.ringed.push_back(chart.place(coordinates));
  });
  scene.ringed = comm.gather_all(scene.ringed);
}

/// Sorts the rows into classes by their distance, in multiples of the mean.
void show_distances(Scene& scene, const Communicator& comm, const Inputs& inputs, const Result& result) {
  constexpr std::array<Hue, 4> hues{plain_hue, 2, second_hue, accent_hue};
  constexpr std::array names{"up to half the mean", "up to the mean", "up to 3 times the mean", "farther"};
  const auto columns = static_cast<std::size_t>(std::max<std::int64_t>(result.neighbor_columns, 1));
  const auto class_of = [&result, columns](std::size_t row) {
    const double distance = result.distances[(row + 1) * columns - 1];
    const double mean = result.mean.front();
    return distance <= mean / 2 ? 0 : distance <= mean ? 1 : distance <= 3 * mean ? 2 : 3;
  };
  scene.hue_of = [=](std::size_t set, std::size_t row) { return set == 0 ? hues[class_of(row)] : grey_hue; };
  std::array<std::int64_t, hues.size()> counts{};
  each_row(inputs.sets.front(),
           [&](std::size_t row, const double* /*coordinates*/) { ++counts[class_of(row)]; });
  comm.reduce_each(std::span<std::int64_t>(counts), std::plus<>());
  scene.legend = "By distance: ";
  for (std::size_t i = 0; i < hues.size(); ++i)
    scene.legend += legend_key(hues[i], fmt::format("{} {}", counted(counts[i], "row"), names[i]));
  if (inputs.tables.size() == 2) scene.legend += legend_key(grey_hue, inputs.tables.back().name);
}

/// Collective.
Place place_of_row(const Communicator& comm, const Points& set, const Chart& chart, Row row) {
  const Homes homes(comm, set.size(), set.row_numbers);
  std::vector<Place> found;
  if (homes.holds(row)) found.push_back(chart.place(&set.coordinates[homes.place_of(row) * set.dim]));
  return comm.gather_all(found).at(0);
}

}  // namespace

Scene set_scene(const Communicator& comm, const Inputs& inputs, const Chart& chart, const Returns& returns,
                const Result& result) {
  const Points& first = inputs.sets.front();
  Scene scene;
  scene.radius = length_of(result);
  if (returns.groups == Groups::around_centers)
    show_centers(scene, comm, chart, first.dim, result);
  else if (result.has_groups)
    show_largest_groups(scene, comm, result);
  else if (result.has_mask)
    show_mask(scene, comm, first, chart, returns, result);
  else if (result.has_neighbors)
    show_distances(scene, comm, inputs, result);
  else
    show_sets(scene, inputs);

  if (!result.witness_center.empty()) scene.ball = chart.place(result.witness_center.data());
  if (result.witness_rows) {
    const Place from = place_of_row(comm, first, chart, result.witness_rows->front());
    const Place to = place_of_row(comm, inputs.sets.back(), chart, result.witness_rows->back());
    scene.pair = {from, chart.image_near(to, from)};
    scene.legend += legend_key(accent_hue, "a pair at that distance");
  }
  if (first.dim > 3) scene.legend += fmt::format(" The first 3 of {} coordinates are shown.", first.dim);
  return scene;
}

}  // namespace netprune::cli
