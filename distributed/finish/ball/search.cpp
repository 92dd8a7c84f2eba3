#include "distributed/finish/ball/search.hpp"

#include <deque>
#include <numeric>

#include "core/geometry/curve.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/finish/ball/sieve.hpp"

namespace netprune {
namespace {

/// The sieve's parts are this many margins wide, at which an even density rules out nearly all of them.
/// Finer parts cost more sums for each point, so they are at least a share of the radius.
constexpr double margins_for_each_part = 3;
constexpr double finest_part = 1.0 / 16;
/// Around surfaces and clumps, parts that are wider by this factor rule out most places at a third of the
/// cost.
constexpr double coarseness = 7.0 / 3;
/// In a smaller cell the sieve would see each point too many times, and a larger one's sums leave the cache.
constexpr double fewest_parts_across = 32;
constexpr double most_parts_across = 80;
/// A place is dense if a ball that is larger by so many radii passes there. Wider probes send more cells to
/// the fine sieve, and fewer to the coarse.
constexpr double probe_extent = 2.5;
/// So many parts in the sieve take the room of one cell in a batch, since few of them come back.
constexpr std::size_t parts_for_a_cell = 128;
/// Among points of many scales the way down is long, and each step of it costs several collectives. So a cell
/// of more than so many radii is halved several times at once, for a few more tests.
constexpr double vast_cell = 1024;
constexpr int halvings_of_a_vast_cell = 4;

/// A cell is a box of doubles, and stands for the reals from its lower corner to just past its upper. It is
/// dropped if a ball that holds all the balls centred in it fails. Each rank works depth first through the
/// cells in its part of the curve, a batch at a time.
class BallSearch {
 public:
  BallSearch(const BallTester& tester, const Partition& partition, double radius, double margin)
      : tester_(tester),
        partition_(partition),
        comm_(tester.target().comm()),
        space_(tester.target().space()),
        dim_(space_.dim()),
        radius_(radius),
        margin_(margin),
        fine_{{tester, outer_radius2(0), fineness()}},
        coarse_{{tester, outer_radius2(0), coarseness * fineness()}} {}

  std::optional<Point> run() {
    std::vector<double> root = tester_.target().top_tree().bounding_box();
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      if (space_.sphere()) std::tie(root[axis], root[dim_ + axis]) = std::pair(-1, 1);
      if (space_.period(axis) < infinity)
        std::tie(root[axis], root[dim_ + axis]) = std::pair(0, next_down(space_.period(axis)));
    }
    if (comm_.leads()) stack_ = root;
    for (; comm_.any(!stack_.empty() || !fine_.cells.empty() || !coarse_.cells.empty()); ++steps_) step();
    if (found_.empty()) return std::nullopt;
    Point center{};
    place_center(found_.data(), center.data());
    return center;
  }

 private:
  /// Cells that wait for a sieve.
  struct Queue {
    BallSieve sieve;
    std::deque<double> cells{};
  };

  [[nodiscard]] double fineness() const {
    return std::max(margins_for_each_part * margin_ / radius_, finest_part);
  }

  /// Returns how far the cell reaches from the centre, which is a point that users can name.
  double place_center(const double* cell, double* center) const {
    Point high;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      high[axis] = next_up(cell[dim_ + axis]);
      center[axis] = (cell[axis] + high[axis]) / 2;
    }
    make_nameable(space_, center);
    return space_.distance(space_.max_distance2({center, center}, {cell, high.data()}));
  }

  [[nodiscard]] bool worth_testing(const double* cell) const {
    if (!found_.empty() && !earlier_on_curve(dim_, cell, found_.data())) return false;
    if (!space_.sphere()) return true;
    const std::array<double, 3> origin{};
    const Box box = box_of(cell);
    const Box middle{origin.data(), origin.data()};
    return space_.min_distance2(middle, box) <= 1 + 0x1p-48 &&
           space_.max_distance2(middle, box) >= 1 - 0x1p-48;
  }

  /// The squared distance that holds all balls whose centres lie within `extent` of a point.
  [[nodiscard]] double outer_radius2(double extent) const {
    return space_.about_distance2(radius_ + extent + 2 * space_.rounding(radius_ + extent));
  }

  [[nodiscard]] Box box_of(const double* cell) const { return {cell, cell + dim_}; }

  struct Batch {
    std::vector<double> cells;
    std::vector<double> centers;
    std::vector<double> extents;
  };

  /// Small batches dive quickly where a ball is easy to find, and large ones save rounds where it is not.
  [[nodiscard]] std::size_t room() const {
    return std::min(steps_ * steps_ / 16 + 16, std::max<std::size_t>(comm_.tuning().round_records / 8, 48));
  }

  Batch take_batch() {
    const std::size_t width = 2 * dim_;
    Batch batch;
    for (; !stack_.empty() && batch.extents.size() < room(); stack_.resize(stack_.size() - width)) {
      const double* cell = &stack_[stack_.size() - width];
      if (!worth_testing(cell)) continue;
      batch.cells.insert(batch.cells.end(), cell, cell + width);
      batch.centers.resize(batch.centers.size() + dim_);
      batch.extents.push_back(place_center(cell, &batch.centers[batch.centers.size() - dim_]));
    }
    return batch;
  }

  [[nodiscard]] bool suits_the_sieves(Box cell) const {
    double widest = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis)
      widest = std::max(widest, cell.high[axis] - cell.low[axis]);
    const double parts = widest / fine_.sieve.side();
    return parts > fewest_parts_across && parts <= most_parts_across && fine_.sieve.can_take(cell) &&
           coarse_.sieve.can_take(cell);
  }

  /// Moves the cells of a suitable size from `passed` to the fine sieve if they are dense throughout, and to
  /// the coarse one if in part. In thinner places a few more halvings are quicker.
  void set_aside_for_sieving(const Batch& batch, std::vector<bool>& passed) {
    std::vector<std::size_t> suited;
    std::vector<double> probes;
    for (std::size_t i = 0; i < passed.size(); ++i) {
      const Box box = box_of(&batch.cells[2 * dim_ * i]);
      if (!passed[i] || !suits_the_sieves(box)) continue;
      suited.push_back(i);
      for (std::size_t corner = 0; corner >> dim_ == 0; ++corner)
        for (std::size_t axis = 0; axis < dim_; ++axis)
          probes.push_back(std::lerp(box.low[axis], box.high[axis], (corner >> axis & 1) != 0 ? 0.75 : 0.25));
    }
    if (comm_.all(suited.empty())) return;
    const std::vector<bool> dense =
        test(probes, std::vector<double>(probes.size() / dim_, probe_extent * radius_));
    for (std::size_t i = 0; i < suited.size(); ++i) {
      const auto places = std::count(dense.begin() + (i << dim_), dense.begin() + ((i + 1) << dim_), true);
      if (places == 0) continue;
      Queue& queue = places >> dim_ != 0 ? fine_ : coarse_;
      std::copy_n(&batch.cells[2 * dim_ * suited[i]], 2 * dim_, std::back_inserter(queue.cells));
      passed[suited[i]] = false;
    }
  }

  /// Takes a few at a time, and none while many parts wait, since one of those may end the search.
  void sieve_some(Queue& queue, Mail<double>& mail) {
    const std::size_t width = 2 * dim_;
    std::vector<double> cells;
    for (std::size_t used = stack_.size() / width; !queue.cells.empty() && used < room();) {
      cells.insert(cells.end(), queue.cells.begin(), queue.cells.begin() + width);
      queue.cells.erase(queue.cells.begin(), queue.cells.begin() + width);
      if (const double* cell = &cells[cells.size() - width]; worth_testing(cell))
        used += 1 + queue.sieve.parts_of(cell).parts() / parts_for_a_cell;
      else
        cells.resize(cells.size() - width);
    }
    if (comm_.all(cells.empty())) return;
    const std::vector<double> parts = queue.sieve.heavy_parts(cells);
    for (auto part = parts.begin(); part != parts.end(); part += 2 * dim_)
      std::copy_n(part, 2 * dim_, std::back_inserter(mail[partition_.owner(&*part)]));
  }

  void step() {
    const std::size_t width = 2 * dim_;
    const Batch batch = take_batch();
    std::vector<bool> passed = test(batch.centers, batch.extents);
    std::vector<double> first_found;
    Mail<double> mail;
    set_aside_for_sieving(batch, passed);
    for (std::size_t i = passed.size(); i-- > 0;) {
      const double* cell = &batch.cells[i * width];
      if (!passed[i]) continue;
      const int halvings = batch.extents[i] > vast_cell * radius_ ? halvings_of_a_vast_cell : 1;
      if (!smallest(cell, batch.extents[i]))
        split(cell, halvings, mail[partition_.owner(&batch.centers[i * dim_])]);
      else
        keep_earlier(cell, first_found);
    }
    sieve_some(fine_, mail);
    sieve_some(coarse_, mail);
    for (const auto& [rank, words] : comm_.exchange(std::move(mail)))
      stack_.insert(stack_.end(), words.begin(), words.end());
    const std::vector<double> all_found = comm_.gather_all(first_found);
    for (std::size_t at = 0; at < all_found.size(); at += width) keep_earlier(&all_found[at], found_);
  }

  void keep_earlier(const double* cell, std::vector<double>& first) const {
    if (first.empty() || earlier_on_curve(dim_, cell, first.data())) first.assign(cell, cell + 2 * dim_);
  }

  [[nodiscard]] bool smallest(const double* cell, double extent) const {
    const Box box = box_of(cell);
    return extent <= margin_ || std::equal(box.low, box.high, box.high) ||
           space_.distance(space_.max_distance2(box, box)) <= margin_ / 4;
  }

  /// A tree merges equal points, so the rare cells that share a centre take turns.
  [[nodiscard]] std::vector<bool> test(const std::vector<double>& centers,
                                       const std::vector<double>& extents) const {
    std::vector<Index> places;
    const Tree queries = make_tree(tester_.target().context(), centers, {}, {}, &places);
    std::vector<bool> passed(extents.size());
    std::vector<std::size_t> waiting(extents.size());
    std::iota(waiting.begin(), waiting.end(), 0);
    do {
      std::vector<double> distances2(queries.size(), -1);
      std::vector<std::size_t> asker(queries.size());
      std::erase_if(waiting, [&](std::size_t i) {
        if (distances2[places[i]] >= 0) return false;
        distances2[places[i]] = outer_radius2(extents[i]);
        asker[places[i]] = i;
        return true;
      });
      const double widest = comm_.max(distances2.empty() ? 0 : std::ranges::max(distances2));
      const Selection asked = queries.where([&](Index i) { return distances2[i] >= 0; });
      queries.for_each(tester_.meeting(queries, asked, {widest, distances2}),
                       [&](Index i) { passed[asker[i]] = true; });
    } while (comm_.any(!waiting.empty()));
    return passed;
  }

  /// The later half goes first, since the stack is taken from its end.
  void split(const double* cell, int halvings, std::vector<double>& out) const {
    if (halvings == 0 || std::equal(cell, cell + dim_, cell + dim_)) {
      out.insert(out.end(), cell, cell + 2 * dim_);
      return;
    }
    const Wall wall = coarsest_wall(dim_, box_of(cell));
    std::array<double, 2 * max_dim> half;
    for (const bool later : {true, false}) {
      std::copy_n(cell, 2 * dim_, half.begin());
      half[later ? wall.axis : dim_ + wall.axis] = later ? wall.position : next_down(wall.position);
      split(half.data(), halvings - 1, out);
    }
  }

  const BallTester& tester_;
  const Partition& partition_;
  const Communicator& comm_;
  const Space& space_;
  std::size_t dim_;
  double radius_;
  double margin_;
  Queue fine_;
  Queue coarse_;
  std::size_t steps_ = 0;
  std::vector<double> stack_;
  std::vector<double> found_;  ///< the first of the smallest cells that have passed
};

}  // namespace

void make_nameable(const Space& space, double* point) {
  for (double& x : std::span(point, space.dim()))
    if (std::abs(x) < 0x1p-480) x = 0;  // Its square would vanish.
  space.project(point);
  if (!space.sphere()) return;
  std::array<double, 2> degrees{};
  space.restore(point, degrees.data());
  space.embed(degrees.data(), point);
}

std::optional<Point> search_ball(const BallTester& tester, const Partition& partition, double radius,
                                 double margin) {
  return BallSearch(tester, partition, radius, margin).run();
}

}  // namespace netprune
