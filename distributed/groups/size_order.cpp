#include "distributed/groups/size_order.hpp"

#include "core/base/radix_sort.hpp"

namespace netprune {
namespace {

/// The groups of one size on one rank.
struct SizeRun {
  Weight size;
  std::int64_t count;
};

/// Falling sizes that cut all ranks' runs into about equal parts, one for each rank.
std::vector<Weight> size_splitters(const Communicator& comm, const std::vector<SizeRun>& runs) {
  constexpr std::size_t samples_a_rank = 4;
  const auto ranks = static_cast<std::size_t>(comm.size());
  const std::size_t step = comm.sum(runs.size()) / (samples_a_rank * ranks) + 1;
  std::vector<Weight> samples;
  for (std::size_t i = scramble(comm.rank()) % step; i < runs.size(); i += step)
    samples.push_back(runs[i].size);
  samples = comm.gather_all(samples);
  std::ranges::sort(samples, std::greater<>());
  std::vector<Weight> splitters;
  for (std::size_t rank = 1; rank < ranks && !samples.empty(); ++rank)
    splitters.push_back(samples[rank * samples.size() / ranks]);
  return splitters;
}

/// The place of each run's first group. Each range of sizes has a rank that counts its groups.
std::vector<std::int64_t> run_starts(const Communicator& comm, const std::vector<SizeRun>& runs) {
  const std::vector<Weight> splitters = size_splitters(comm, runs);
  std::map<Weight, std::int64_t, std::greater<>> next;
  return round_trip(
      comm, runs,
      [&](const SizeRun& run) {
        return static_cast<int>(std::ranges::upper_bound(splitters, run.size, std::greater<>()) -
                                splitters.begin());
      },
      [&](const Mail<SizeRun>& mail) {
        std::int64_t total = 0;
        for_each_record(mail, [&](const SizeRun& run) {
          next[run.size] += run.count;
          total += run.count;
        });
        std::int64_t start = comm.offsets(total)[comm.rank()];
        for (auto& [size, count] : next) start += std::exchange(count, start);
      },
      // The requests are answered by ascending rank.
      [&](const SizeRun& run) { return (next[run.size] += run.count) - run.count; });
}

}  // namespace

std::vector<std::int64_t> places_by_size(const Communicator& comm, std::span<const Weight> sizes) {
  const Weight largest = sizes.empty() ? 0 : std::ranges::max(sizes);
  std::vector<std::int64_t> places(sizes.size());
  std::ranges::transform(sizes, places.begin(), [&](Weight size) { return largest - size; });
  const std::vector<Index> order = ascending_order(places);
  std::vector<SizeRun> runs;
  for (const Index group : order) {
    if (runs.empty() || runs.back().size != sizes[group]) runs.push_back({sizes[group], 0});
    ++runs.back().count;
  }
  const std::vector<std::int64_t> starts = run_starts(comm, runs);
  auto group = order.begin();
  for (std::size_t run = 0; run < runs.size(); ++run)
    for (std::int64_t i = 0; i < runs[run].count; ++i) places[*group++] = starts[run] + i;
  return places;
}

void move_groups(const Communicator& comm, std::span<const std::int64_t> places, std::size_t dim,
                 bool catalog, PublishedGroups& groups) {
  const std::int64_t share = std::max<std::int64_t>((groups.count + comm.size() - 1) / comm.size(), 1);
  const std::int64_t first = std::min(share * comm.rank(), groups.count);
  const auto own = static_cast<std::size_t>(std::min(share, groups.count - first));
  const auto for_each_column = [&](auto&& visit) {
    visit(&PublishedGroups::centers, std::size_t{1});
    visit(&PublishedGroups::sizes, std::size_t{1});
    visit(&PublishedGroups::center_points, dim);
    if (!catalog) return;
    visit(&PublishedGroups::masses, std::size_t{1});
    visit(&PublishedGroups::radii, std::size_t{1});
    visit(&PublishedGroups::centroids, dim);
  };
  PublishedGroups moved;
  for_each_column([&](auto column, std::size_t width) { (moved.*column).resize(own * width); });
  const auto post = [&](std::size_t group, Mail<char>& mail) {
    std::vector<char>& bytes = mail[static_cast<int>(places[group] / share)];
    put(bytes, places[group]);
    for_each_column([&](auto column, std::size_t width) {
      for (std::size_t i = 0; i < width; ++i) put(bytes, (groups.*column)[group * width + i]);
    });
  };
  stream<char>(comm, places.size(), bulk_round(comm, places.size()), post, [&](const Mail<char>& mail) {
    for (const auto& [rank, bytes] : mail) {
      for (std::string_view unread(bytes.data(), bytes.size()); !unread.empty();) {
        const auto group = static_cast<std::size_t>(take<std::int64_t>(unread) - first);
        for_each_column([&](auto column, std::size_t width) {
          for (auto& value : std::span(moved.*column).subspan(group * width, width))
            value = take<std::remove_reference_t<decltype(value)>>(unread);
        });
      }
    }
  });
  for_each_column([&](auto column, std::size_t /*width*/) { groups.*column = std::move(moved.*column); });
}

}  // namespace netprune
