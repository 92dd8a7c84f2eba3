// The kd-tree that netprune is measured against: nanoflann on one thread, with the dimension fixed at compile
// time (-DDIMENSION=3) and the queries in the tree's own order, which is its fastest way.
//
//   nanoflann_peer LEAF_SIZE POINTS [--other POINTS] [--radius R]
//   nanoflann_peer LEAF_SIZE POINTS --m M
//
// POINTS is a file of raw doubles, row by row. Prints one JSON object of times and answers.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <limits>
#include <nanoflann.hpp>
#include <numeric>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#ifndef DIMENSION
#define DIMENSION 3
#endif

namespace {

using Index = std::uint32_t;
using Point = std::array<double, DIMENSION>;

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

struct Cloud {
  explicit Cloud(const std::string& path) {
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    if (!file) throw std::runtime_error("cannot read " + path);
    const std::streamsize bytes = file.tellg();
    points.resize(static_cast<std::size_t>(bytes) / sizeof(Point));
    file.seekg(0).read(reinterpret_cast<char*>(points.data()), bytes);
  }

  // What nanoflann asks of its data.
  [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t row, std::size_t axis) const { return points[row][axis]; }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  std::vector<Point> points;
};

// nanoflann's two Euclidean metrics: the second is unrolled by four axes.
using Metric = std::conditional_t<(DIMENSION < 8), nanoflann::L2_Simple_Adaptor<double, Cloud>,
                                  nanoflann::L2_Adaptor<double, Cloud>>;
using Tree = nanoflann::KDTreeSingleIndexAdaptor<Metric, Cloud, DIMENSION, Index>;

void print(const char* key, double value) { std::printf(", \"%s\": %.17g", key, value); }

/// The unit in which times are also given: the best of three reads of every coordinate.
double one_pass(const Cloud& cloud) {
  double best = std::numeric_limits<double>::max();
  for (int attempt = 0; attempt < 3; ++attempt) {
    const Stopwatch watch;
    Point sums{};
    for (const Point& point : cloud.points)
      for (std::size_t axis = 0; axis < DIMENSION; ++axis) sums[axis] += point[axis];
    [[maybe_unused]] const volatile double used = std::accumulate(sums.begin(), sums.end(), 0.0);
    best = std::min(best, watch.seconds());
  }
  return best;
}

/// The squared distance from each point of `from` to its K-th nearest in `to`.
template <std::size_t K>
std::vector<double> query_all(const Tree& from, const Tree& to) {
  std::vector<double> found;
  found.reserve(from.vAcc.size());
  std::array<Index, K> rows{};
  std::array<double, K> squares{};
  for (const Index row : from.vAcc) {
    to.knnSearch(from.dataset.points[row].data(), K, rows.data(), squares.data());
    found.push_back(squares.back());
  }
  return found;
}

void neighbors(const Tree& tree) {
  const Stopwatch watch;
  std::vector<double> squares = query_all<2>(tree, tree);  // The nearest is the point itself.
  print("queries", watch.seconds());
  const auto median = squares.begin() + static_cast<std::ptrdiff_t>((squares.size() - 1) / 2);
  std::nth_element(squares.begin(), median, squares.end());
  print("median", std::sqrt(*median));
  print("least", std::sqrt(std::ranges::min(squares)));
  print("greatest", std::sqrt(std::ranges::max(squares)));
}

/// Each row's m-th nearest other row and its distance, in the order of the file.
void row_neighbors(const Tree& tree, std::size_t m) {
  const Stopwatch watch;
  std::vector<double> distances(tree.vAcc.size());
  std::vector<Index> neighbors(tree.vAcc.size());
  std::vector<Index> rows(m + 1);
  std::vector<double> squares(m + 1);
  for (const Index row : tree.vAcc) {
    tree.knnSearch(tree.dataset.points[row].data(), m + 1, rows.data(), squares.data());
    distances[row] = std::sqrt(squares.back());
    neighbors[row] = rows.back();
  }
  print("queries", watch.seconds());
  const auto farthest = std::ranges::max_element(distances);
  print("value", *farthest);
  print("its_neighbor", neighbors[static_cast<std::size_t>(farthest - distances.begin())]);
  print("mean", std::reduce(distances.begin(), distances.end()) / static_cast<double>(distances.size()));
}

void hausdorff(const Tree& tree, const Cloud& other) {
  const Stopwatch watch;
  const Tree second(DIMENSION, other, tree.index_params);
  const double there = std::ranges::max(query_all<1>(tree, second));
  const double back = std::ranges::max(query_all<1>(second, tree));
  print("hausdorff_seconds", watch.seconds());
  print("hausdorff", std::sqrt(std::max(there, back)));
}

/// A union-find that poses as nanoflann's result set, so that no list of neighbours is ever stored.
class Linker {
 public:
  Linker(std::size_t points, double radius) : parents_(points), groups_(points), square_(radius * radius) {
    std::iota(parents_.begin(), parents_.end(), Index{0});
  }
  void start(Index row) { root_ = find(row); }
  [[nodiscard]] std::size_t groups() const { return groups_; }

  [[nodiscard]] static bool full() { return true; }
  [[nodiscard]] double worstDist() const { return square_; }
  bool addPoint(double /*square*/, Index row) {
    const Index other = find(row);
    if (other == root_) return true;
    parents_[std::max(other, root_)] = std::min(other, root_);
    root_ = std::min(other, root_);
    --groups_;
    return true;
  }

 private:
  Index find(Index row) {
    while (parents_[row] != row) row = parents_[row] = parents_[parents_[row]];
    return row;
  }

  std::vector<Index> parents_;
  std::size_t groups_;
  double square_;
  Index root_ = 0;
};

/// Radius queries visit every close pair, which in a dense cluster takes hours. So they get a time limit, and
/// report no count if they reach it.
void components(const Tree& tree, double radius, double limit) {
  const Stopwatch watch;
  Linker linker(tree.vAcc.size(), radius);
  std::size_t done = 0;
  for (const Index row : tree.vAcc) {
    if (done % 256 == 0 && watch.seconds() > limit) break;
    linker.start(row);
    tree.findNeighbors(linker, tree.dataset.points[row].data(), nanoflann::SearchParams());
    ++done;
  }
  print("components_seconds", watch.seconds());
  if (done == tree.vAcc.size()) print("components", static_cast<double>(linker.groups()));
}

void run(const std::vector<std::string>& words) {
  const Cloud cloud(words.at(1));
  std::printf("{\"points\": %zu", cloud.points.size());
  print("pass", one_pass(cloud));
  const Stopwatch watch;
  const Tree tree(DIMENSION, cloud, {std::stoul(words.at(0))});
  const double build = watch.seconds();
  print("build", build);
  if (words.size() == 4 && words[2] == "--m") {
    row_neighbors(tree, std::stoul(words[3]));
    std::puts("}");
    return;
  }
  neighbors(tree);
  for (std::size_t at = 2; at < words.size(); at += 2) {
    if (words[at] == "--other")
      hausdorff(tree, Cloud(words.at(at + 1)));
    else if (words[at] == "--radius")
      components(tree, std::stod(words.at(at + 1)), std::max(2.0, 4 * build));
    else
      throw std::runtime_error("unknown option " + words[at]);
  }
  std::puts("}");
}

}  // namespace

int main(int argc, char** argv) {
  try {
    run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "nanoflann_peer: %s\n", error.what());
    return 1;
  }
}
