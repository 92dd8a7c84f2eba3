// A problem of one's own: the least radius at which half of the points have m neighbours.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <netprune/netprune.hpp>
#include <netprune/problem.hpp>

using netprune::Locations;
using netprune::Weight;

class EnoughCorePoints final : public netprune::Problem {
 public:
  EnoughCorePoints(Weight wanted, Weight m) : wanted_(wanted), m_(m) {}

  [[nodiscard]] bool at_most(const Locations& points, double radius) const override {
    return points.points_with_neighbours(radius, m_) >= wanted_;
  }

  // A pruned location has no neighbours but its own copies, so it counted at radius 0 or not at all.
  [[nodiscard]] std::unique_ptr<Problem> after_prune(const Locations& before,
                                                     const Locations& after) const override {
    const Weight settled = before.points_with_neighbours(0, m_) - after.points_with_neighbours(0, m_);
    return std::make_unique<EnoughCorePoints>(wanted_ - settled, m_);
  }

 private:
  Weight wanted_;
  Weight m_;
};

double brute_force(const std::vector<double>& line, Weight wanted, Weight m) {
  std::vector<double> reaches;
  for (const double x : line) {
    std::vector<double> distances;
    for (const double y : line) distances.push_back(std::abs(x - y));
    std::ranges::sort(distances);
    reaches.push_back(distances[m]);  // The first is the point's distance to itself.
  }
  std::ranges::sort(reaches);
  return reaches[wanted - 1];
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  // Points on a line, at scales so different that the loop has work to do. Every tenth comes four times.
  std::vector<double> line;
  for (int i = -200; i < 200; ++i) line.insert(line.end(), i % 10 == 0 ? 4 : 1, std::ldexp(1.0, i));
  const std::span<const double> mine(line.begin() + std::ssize(line) * rank / ranks,
                                     line.begin() + std::ssize(line) * (rank + 1) / ranks);
  const Weight half = std::ssize(line) / 2;
  const netprune::Result result =
      netprune::Analysis(MPI_COMM_WORLD, {.coordinates = mine, .dim = 1}, {.pivot = netprune::Pivot::random})
          .solve(EnoughCorePoints(half, 3));
  MPI_Finalize();

  const auto nets = std::ranges::count(result.rounds, netprune::Action::net, &netprune::Round::action);
  const auto prunes = std::ranges::count(result.rounds, netprune::Action::prune, &netprune::Round::action);
  if (rank == 0) std::cout << result.value << ", after " << nets << " nets and " << prunes << " prunes\n";
  return result.value == brute_force(line, half, 3) && nets > 0 && prunes > 0 ? 0 : 1;
}
