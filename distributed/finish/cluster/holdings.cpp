#include "distributed/finish/cluster/holdings.hpp"

namespace netprune {

ClusterSamples sample_clusters(const Communicator& comm, const Tree& tree, std::span<const Holding> holdings,
                               std::uint64_t seed) {
  const std::size_t dim = tree.dim();
  const auto read = [&](const Mail<char>& mail, ClusterSamples& samples, const auto& heard) {
    for (const auto& [rank, bytes] : mail) {
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const auto cluster = take<Row>(rest);
        for (auto count = take<std::size_t>(rest); count > 0; --count) {
          samples[cluster].names.push_back(take<Center>(rest));
          take_point(rest, dim, samples[cluster].points);
        }
        heard(rank, cluster);
      }
    }
  };
  const auto write = [&](std::vector<char>& bytes, Row cluster, const ClusterSample& sample) {
    put(bytes, cluster);
    put(bytes, sample.names.size());
    for (std::size_t i = 0; i < sample.names.size(); ++i) {
      put(bytes, sample.names[i]);
      put_point(bytes, dim, &sample.points[i * dim]);
    }
  };
  Mail<char> mail;
  for (const Holding& holding : holdings) {
    const double chance =
        static_cast<double>(comm.tuning().sample_points) / static_cast<double>(holding.total);
    ClusterSample own;
    for (const Index location : holding.locations) {
      const Row row = tree.row(location);
      if (row != holding.center.row && unit_interval(draw(seed, row)) >= chance) continue;
      own.names.push_back({row, {comm.rank(), location}});
      tree.append_point(location, own.points);
    }
    write(mail[holding.center.owner.rank], holding.center.row, own);
  }
  const std::vector<int> asked = addressees(mail);
  ClusterSamples whole;
  std::vector<std::pair<int, Row>> askers;
  read(comm.exchange(std::move(mail)), whole,
       [&](int rank, Row cluster) { askers.emplace_back(rank, cluster); });
  Mail<char> answers;
  for (const auto& [rank, cluster] : askers) write(answers[rank], cluster, whole[cluster]);
  ClusterSamples samples;
  read(comm.reply(std::move(answers), asked), samples, [](int, Row) {});
  return samples;
}

}  // namespace netprune
