// Analysis inside a running simulation. Some ranks move particles through a periodic box, and after each step
// group them where they are, with no file and on their own communicator. The last rank has other work.
#include <cmath>
#include <iostream>
#include <netprune/netprune.hpp>
#include <numeric>
#include <random>
#include <vector>

namespace {

constexpr int dim = 3;
constexpr double box = 10;

class Particles {
 public:
  Particles(int count, int seed) : positions_(dim * count), random_(seed) {
    for (double& x : positions_) x = std::uniform_real_distribution(0.0, box)(random_);
  }
  void advance() {
    for (double& x : positions_) x += std::normal_distribution(0.0, 0.1)(random_);
  }
  [[nodiscard]] const std::vector<double>& positions() const { return positions_; }

 private:
  std::vector<double> positions_;  // x, y and z of one particle after another
  std::mt19937_64 random_;
};

netprune::Result group(MPI_Comm comm, const Particles& particles) {
  const netprune::Points points{.coordinates = particles.positions(), .dim = dim};  // a view, not a copy
  const netprune::Options options{.geometry = {.periodic = {box}}};
  netprune::Analysis analysis(comm, points, options);
  return analysis.k_center(16);
}

// A result's centres stay with the ranks that own their rows. Joined in rank order, the labels index them.
std::vector<double> all_center_points(MPI_Comm comm, const netprune::Result& result) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  const int mine = static_cast<int>(result.center_points.size());
  std::vector<int> counts(ranks);
  std::vector<int> starts(ranks);
  MPI_Allgather(&mine, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<double> all(starts.back() + counts.back());
  MPI_Allgatherv(result.center_points.data(), mine, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                 MPI_DOUBLE, comm);
  return all;
}

// The largest distance from a particle to the centre that its label names.
double radius_reached(MPI_Comm comm, const Particles& particles, const netprune::Result& result) {
  const std::vector<double> centers = all_center_points(comm, result);
  double radius = 0;
  for (std::size_t particle = 0; particle < result.labels.size(); ++particle) {
    const double* position = &particles.positions()[dim * particle];
    const double* center = &centers[dim * result.labels[particle]];
    const auto along = [&](int axis) { return std::remainder(position[axis] - center[axis], box); };
    radius = std::max(radius, std::hypot(along(0), along(1), along(2)));
  }
  MPI_Allreduce(MPI_IN_PLACE, &radius, 1, MPI_DOUBLE, MPI_MAX, comm);
  return radius;
}

bool simulate(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  Particles particles(1000 + 500 * rank, rank);
  for (int step = 1; step <= 3; ++step) {
    particles.advance();
    try {
      const netprune::Result result = group(comm, particles);
      if (rank == 0) std::cout << "step " << step << ": radius " << result.value << '\n';
      if (std::abs(radius_reached(comm, particles, result) - result.value) > 1e-12) return false;
    } catch (const netprune::Error& error) {  // the same on all ranks of comm, which stays usable
      if (rank == 0) std::cerr << error.what() << '\n';
      return false;
    }
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const bool has_particles = ranks == 1 || rank < ranks - 1;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, has_particles ? 0 : 1, rank, &comm);
  const bool correct = !has_particles || simulate(comm);

  MPI_Comm_free(&comm);
  MPI_Finalize();
  return correct ? 0 : 1;
}
