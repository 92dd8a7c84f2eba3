// The smallest use of the library: each rank brings three points in a row, and gets one centre.
#include <iostream>
#include <netprune/netprune.hpp>
#include <vector>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const double y = 100.0 * rank;
  const std::vector<double> xy = {0, y, 1, y, 2, y};
  const netprune::Result result =
      netprune::Analysis(MPI_COMM_WORLD, {.coordinates = xy, .dim = 2}).k_center(ranks);
  if (rank == 0) std::cout << "radius " << result.value << ", at best " << result.lower << '\n';

  MPI_Finalize();
  const bool brackets_optimum = result.lower <= 1 && 1 <= result.value && result.value <= 2;
  return brackets_optimum && result.labels == std::vector<std::int64_t>(3, rank) ? 0 : 1;
}
