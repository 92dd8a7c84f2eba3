// A requirement of one's own: the least linking distance at which some group's ages span 90 years.
#include <algorithm>
#include <iostream>
#include <netprune/netprune.hpp>
#include <netprune/sketch.hpp>
#include <random>

struct AgeSpan {
  struct Sketch {
    double youngest = netprune::infinity;
    double oldest = -netprune::infinity;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
      archive& youngest& oldest;
    }
  };

  [[nodiscard]] Sketch make(std::size_t row) const { return {ages[row], ages[row]}; }
  static void merge(Sketch& sketch, const Sketch& other) {
    sketch = {std::min(sketch.youngest, other.youngest), std::max(sketch.oldest, other.oldest)};
  }
  [[nodiscard]] bool test(const Sketch& sketch) const { return sketch.oldest - sketch.youngest >= years; }

  std::span<const double> ages;  // of this rank's rows
  double years;
};

// On a line, two points are joined at the widest gap between them.
double brute_force(const std::vector<double>& line, const std::vector<double>& ages, double years) {
  double best = netprune::infinity;
  for (std::size_t first = 0; first < line.size(); ++first) {
    double widest = 0;
    for (std::size_t last = first + 1; last < line.size(); ++last) {
      widest = std::max(widest, line[last] - line[last - 1]);
      if (std::abs(ages[last] - ages[first]) >= years) best = std::min(best, widest);
    }
  }
  return best;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  // People along a street, whose ages differ little from door to door. Each rank takes a stretch of it.
  constexpr std::size_t rows = 500;
  std::mt19937_64 random(1);
  std::vector<double> line = {0};
  std::vector<double> ages = {50};
  while (line.size() < rows * ranks) {
    line.push_back(line.back() + std::exponential_distribution(0.1)(random));
    ages.push_back(std::clamp(ages.back() + std::normal_distribution(0.0, 10.0)(random), 0.0, 100.0));
  }
  const netprune::Points points{.coordinates = std::span(line).subspan(rows * rank, rows), .dim = 1};
  const AgeSpan family{.ages = std::span(ages).subspan(rows * rank, rows), .years = 90};
  const netprune::Result result =
      netprune::Analysis(MPI_COMM_WORLD, points).connect_any(netprune::sketch_each_row(family, rows));
  MPI_Finalize();

  if (rank == 0) std::cout << "linking distance " << result.value << '\n';
  return result.value == brute_force(line, ages, family.years) ? 0 : 1;
}
