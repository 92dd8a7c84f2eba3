#include "distributed/rows/row_neighbors.hpp"

#include <fmt/format.h>

#include "core/base/exact_mean.hpp"
#include "core/base/fixed_size.hpp"
#include "distributed/steps/nearest.hpp"

namespace netprune {
namespace {

class MomentSums {
 public:
  explicit MomentSums(const DistributedTree& set) : set_(set), scale_(set.space().scale()) {}

  void add(Index location, double distance) {
    waiting_[count_++] = {distance, set_.tree().weight(location)};
    if (count_ == waiting_.size()) add_waiting();
  }

  /// Collective.
  DistanceMoments total() {
    add_waiting();
    set_.comm().reduce_each(distances_.sums(), std::plus<>());
    set_.comm().reduce_each(squares_.sums(), std::plus<>());
    return {set_.comm().max(largest_), distances_.over(set_.weight()),
            std::sqrt(squares_.over(set_.weight())) / scale_};
  }

 private:
  /// Where a term goes depends on its exponent, so adding it at once would wait for each square root in turn.
  void add_waiting() {
    for (const auto& [distance, weight] : std::span(waiting_).first(std::exchange(count_, 0))) {
      largest_ = std::max(largest_, distance);
      distances_.add(distance, weight);
      const double scaled = distance * scale_;  // Its square neither overflows nor vanishes.
      squares_.add(scaled * scaled, weight);
    }
  }

  const DistributedTree& set_;
  double scale_;
  std::array<std::pair<double, Weight>, max_lanes> waiting_;
  std::size_t count_ = 0;
  double largest_ = 0;
  ExactMean distances_;
  ExactMean squares_;
};

/// Carries answers to their rows' homes, and writes them into the arrays there.
class AnswerMail {
 public:
  /// Collective.
  AnswerMail(const Workspace& workspace, Weight columns, RowNeighbors& arrays)
      : set_(workspace.first()),
        columns_(static_cast<std::size_t>(columns)),
        target_shift_(set_.first_row() - workspace.last().first_row()),
        arrays_(arrays) {
    set_.comm().agree([&] { allocate(); });
  }

  /// An entry for each column follows.
  void begin_answer(Row row) {
    // A single rank need not wait for the others, and delivers while the answers are in the cache.
    if (entries_.size() >= Shuffle::few && set_.comm().size() == 1) deliver();
    rows_.push_back(row);
  }
  void add(double distance, Row neighbor) { entries_.push_back({distance, neighbor + target_shift_}); }

  /// Collective.
  void deliver() {
    NETPRUNE_ASSERT(entries_.size() == rows_.size() * columns_);
    with_fixed_size<1>(columns_, [&](auto columns) {
      set_.to_homes<Entry>(
          rows_.size(), columns,
          [&](std::size_t i, Entry* entries) {
            for (std::size_t column = 0; column < columns; ++column)
              entries[column] = entries_[i * columns + column];
            return rows_[i];
          },
          [&](Row row, const Entry* entries) {
            for (std::size_t column = 0; column < columns; ++column) {
              arrays_.distances[set_.place_of(row) * columns + column] = entries[column].distance;
              arrays_.neighbors[set_.place_of(row) * columns + column] = entries[column].neighbor;
            }
          });
    });
    rows_.clear();
    entries_.clear();
  }

  /// Gives each alias that has no answer of its own that of its stand-in.
  void copy_to_aliases() {
    for (const auto& [row, stand_in] : set_.aliases()) {
      if (arrays_.neighbors[row * columns_] >= 0) continue;
      std::copy_n(&arrays_.distances[stand_in * columns_], columns_, &arrays_.distances[row * columns_]);
      std::copy_n(&arrays_.neighbors[stand_in * columns_], columns_, &arrays_.neighbors[row * columns_]);
    }
  }

 private:
  struct Entry {
    double distance;
    Row neighbor;
  };

  void allocate() {
    const Count entries = Count{set_.own_rows()} * columns_;
    try {
      if (columns_ > std::numeric_limits<int>::max() || entries >= arrays_.distances.max_size())
        throw std::bad_alloc();
      arrays_.distances = filled_vector(set_.own_rows() * columns_, std::numeric_limits<double>::quiet_NaN());
      arrays_.neighbors = filled_vector<Row>(set_.own_rows() * columns_, -1);
    } catch (const std::bad_alloc&) {
      throw Error(
          Status::bad_input,
          fmt::format("{} neighbours for each of a rank's {} rows take {:.3g} GB, which is more than it "
                      "can get; ask for fewer, or use more machines",
                      columns_, set_.own_rows(), static_cast<double>(entries) * 16e-9));
    }
  }

  const Placement& set_;
  std::size_t columns_;
  Row target_shift_;  ///< from the engine's numbers of the last set's rows to the user's
  RowNeighbors& arrays_;
  Buffer<Row> rows_;
  Buffer<Entry> entries_;
};

/// In one set, a location's list has m + 1 points and starts with its own rows. Each of those leaves itself
/// out once. A location that weighs more than m needs no search.
class RowAnswers {
 public:
  RowAnswers(const Workspace& workspace, const NeighborRequest& request)
      : workspace_(workspace),
        request_(request),
        tree_(workspace.global().tree()),
        one_set_(!workspace.two_sets()),
        columns_(request.all ? request.m : 1),
        sums_(workspace.global()) {
    if (workspace.options().solutions) mail_.emplace(workspace, columns_, result_);
    if (one_set_ || request.m > 1)
      repeated_ = RepeatedRows(workspace.last(), workspace.points_of(workspace.last()),
                               request.m + (one_set_ ? 1 : 0));
  }

  RowNeighbors find() && {
    const Selection heavy = one_set_ && tree_.weighted()
                                ? tree_.where([&](Index i) { return tree_.weight(i) > request_.m; })
                                : tree_.none();
    Selection light = tree_.all();
    subtract(light, heavy);
    const bool skip_zero = one_set_ && request_.m == 1;
    NearestQuery query{.wanted = request_.m + (one_set_ && !skip_zero ? 1 : 0),
                       .rule = {.skip_zero = skip_zero},
                       .repeated = &repeated_,
                       .last_only = !request_.average && !request_.all};
    if (mail_) {
      query.pause = [&] { mail_->deliver(); };
      query.pauses = count_deliveries();
    }
    search_nearest(*workspace_.last().global(), tree_, light, query,
                   [&](Index location, std::span<const Neighbor> list) { answer(location, list); });
    if (mail_) answer_heavy(tree_.list(heavy));
    result_.moments = sums_.total();
    return std::move(result_);
  }

 private:
  /// Collective. So many that the answers on their way take a few bytes a point: a fifth of them at a time.
  [[nodiscard]] std::size_t count_deliveries() const {
    const Communicator& comm = workspace_.comm();
    if (comm.size() == 1) return 1;
    const std::size_t rows = workspace_.first().arrivals();
    const std::size_t batch =
        std::max<std::size_t>(std::max(comm.tuning().round_records, rows / 5) / columns_, 1);
    return comm.max(rows / batch + 1);
  }

  [[nodiscard]] double average(std::span<const Neighbor> list) const {
    const Space& space = tree_.space();
    double sum = 0;
    for (const Neighbor& neighbor : list)
      sum += space.distance(neighbor.distance2) * space.scale() * static_cast<double>(neighbor.weight);
    return sum / static_cast<double>(request_.m) / space.scale();
  }

  void answer(Index location, std::span<const Neighbor> list) {
    const double distance = request_.average ? average(list) : tree_.space().distance(list.back().distance2);
    sums_.add(location, distance);
    if (!mail_) return;
    const auto post_to = [&](Row row) { post(row, distance, list, row); };
    if (tree_.weight(location) == 1) return post_to(tree_.row(location));
    const std::span<const RepeatedRows::Entry> repeated =
        one_set_ ? repeated_.at(location) : std::span<const RepeatedRows::Entry>();
    for (const RepeatedRows::Entry& entry : repeated) post_to(entry.row);
    if (repeated.empty()) workspace_.first().for_each_arrival(location, post_to);
  }

  /// One point of the row `left_out` is passed over.
  void post(Row row, double distance, std::span<const Neighbor> list, Row left_out) {
    mail_->begin_answer(row);
    if (!request_.all) return mail_->add(distance, list.back().row);
    tree_.count_work(request_.m);
    for (const Neighbor& neighbor : list) {
      const double own_distance = tree_.space().distance(neighbor.distance2);
      for (Weight copy = neighbor.row == left_out ? 1 : 0; copy < neighbor.weight; ++copy)
        mail_->add(own_distance, neighbor.row);
    }
  }

  [[nodiscard]] std::vector<Neighbor> first_points_at(Index location, Weight wanted) const {
    std::vector<Neighbor> list;
    for (const RepeatedRows::Entry& entry : repeated_.at(location))
      list.push_back({0, entry.row, entry.weight});
    if (list.empty()) list.push_back({0, tree_.row(location), tree_.weight(location)});
    keep_nearest(list, wanted);
    return list;
  }

  // All rows at such a location get its first m points, and pass them on to their aliases. Then the rows that
  // are among those points get an answer of their own.
  void answer_heavy(const std::vector<Index>& locations) {
    const auto for_each_location = [&](auto&& visit) {
      const Communicator& comm = workspace_.comm();
      const std::size_t batch = std::max<std::size_t>(bulk_round(comm, tree_.size()) / columns_, 1);
      in_rounds(comm, locations.size(), batch, [&](std::size_t begin, std::size_t end) {
        for (const Index location : std::span(locations).subspan(begin, end - begin))
          visit(location, first_points_at(location, request_.m));
        tree_.count_work(static_cast<std::int64_t>(end - begin));
        mail_->deliver();
      });
    };
    for_each_location([&](Index location, const std::vector<Neighbor>& first) {
      workspace_.first().for_each_arrival(location, [&](Row row) { post(row, 0, first, no_row); });
    });
    mail_->copy_to_aliases();
    for_each_location([&](Index location, const std::vector<Neighbor>& first) {
      const std::vector<Neighbor> longer = first_points_at(location, request_.m + 1);
      for (const Neighbor& own : first) post(own.row, 0, longer, own.row);
    });
  }

  const Workspace& workspace_;
  const NeighborRequest& request_;
  const Tree& tree_;
  bool one_set_;
  Weight columns_;
  MomentSums sums_;
  RowNeighbors result_;
  std::optional<AnswerMail> mail_;
  RepeatedRows repeated_;
};

DistanceMoments nearest_moments(const DistributedTree& from, const DistributedTree& to) {
  MomentSums sums(from);
  visit_nearest(to, from.tree(), from.tree().all(), {}, [&](Index location, double distance2) {
    sums.add(location, from.space().distance(distance2));
  });
  return sums.total();
}

}  // namespace

RowNeighbors find_row_neighbors(const Workspace& workspace, const NeighborRequest& request) {
  return RowAnswers(workspace, request).find();
}

std::vector<DistanceMoments> moments_between_sets(const Workspace& workspace, bool directed) {
  const DistributedTree& second = *workspace.last().global();
  std::vector<DistanceMoments> moments{nearest_moments(workspace.global(), second)};
  if (!directed) moments.push_back(nearest_moments(second, workspace.global()));
  return moments;
}

}  // namespace netprune
