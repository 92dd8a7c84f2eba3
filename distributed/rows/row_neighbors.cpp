#include "distributed/rows/row_neighbors.hpp"

#include <fmt/format.h>

#include "core/base/fixed_size.hpp"
#include "distributed/steps/nearest.hpp"

namespace netprune {
namespace {

/// Carries answers to their rows' homes, and writes them into the arrays there.
class AnswerMail {
 public:
  /// Collective.
  AnswerMail(const Placement& set, Row target_shift, Weight columns, RowNeighbors& arrays)
      : set_(set), columns_(static_cast<std::size_t>(columns)), target_shift_(target_shift), arrays_(arrays) {
    set_.comm().agree([&] { allocate(); });
  }

  /// An entry for each column follows.
  void begin_answer(Row row) {
    // A single rank need not wait for the others, and delivers while the answers are in the cache.
    if (entries_.size() >= Shuffle::few && set_.comm().size() == 1) deliver();
    rows_.push_back(row);
  }
  void add(double distance, Row neighbor) { entries_.push_back({distance, neighbor + target_shift_}); }
  /// Fills the columns that are left.
  void end_answer() {
    while (entries_.size() < rows_.size() * columns_)
      entries_.push_back({std::numeric_limits<double>::quiet_NaN(), -1});
  }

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
  Row target_shift_;  ///< from the engine's numbers of the target's rows to the user's
  RowNeighbors& arrays_;
  Buffer<Row> rows_;
  Buffer<Entry> entries_;
};

/// In one set, a location's list has m + 1 points and starts with its own rows. Each of those leaves itself
/// out once. A location that weighs more than m needs no search.
class RowAnswers {
 public:
  /// From the rows of `set` to the other set, if there are two.
  RowAnswers(const Workspace& workspace, const Placement& set, const NeighborRequest& request,
             bool has_arrays)
      : set_(set),
        target_(&set == &workspace.first() ? workspace.last() : workspace.first()),
        request_(request),
        tree_(set.global()->tree()),
        one_set_(!workspace.two_sets()),
        columns_(request.all ? request.m : 1),
        sums_(*set.global()) {
    if (has_arrays)
      mail_.emplace(set, workspace.first().first_row() - target_.first_row(), columns_, result_);
    if (one_set_ || request.m > 1)
      repeated_ = RepeatedRows(target_, workspace.points_of(target_), request.m + (one_set_ ? 1 : 0));
  }

  /// `of_locations`, unless it is empty, gets the distances of those that are searched for.
  RowNeighbors find(std::span<double> of_locations = {}) && {
    of_locations_ = of_locations;
    const Selection heavy = one_set_ && tree_.weighted()
                                ? tree_.where([&](Index i) { return tree_.weight(i) > request_.m; })
                                : tree_.none();
    Selection light = tree_.all();
    subtract(light, heavy);
    const bool skip_zero = one_set_ && request_.m == 1;
    wanted_ = request_.m + (one_set_ && !skip_zero ? 1 : 0);
    NearestQuery query{.wanted = wanted_,
                       .rule = {.radius2 = tree_.space().within(request_.radius), .skip_zero = skip_zero},
                       .repeated = &repeated_,
                       .last_only = !request_.average && !request_.all};
    if (mail_) {
      query.pause = [&] { mail_->deliver(); };
      query.pauses = count_deliveries();
    }
    search_nearest(*target_.global(), tree_, light, query,
                   [&](Index location, std::span<const Neighbor> list) { answer(location, list); });
    if (mail_) answer_heavy(tree_.list(heavy));
    sums_.add(0, tree_.weight_of(heavy));
    result_.moments = sums_.total();
    return std::move(result_);
  }

 private:
  /// Collective. So many that the answers on their way take a few bytes a point: a fifth of them at a time.
  [[nodiscard]] std::size_t count_deliveries() const {
    const Communicator& comm = set_.comm();
    if (comm.size() == 1) return 1;
    const std::size_t rows = set_.arrivals();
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
    const bool is_full = !(request_.average || request_.all) || weight_of(list) == wanted_;
    if (!is_full && !request_.all) return;
    const double distance = request_.average ? average(list) : tree_.space().distance(list.back().distance2);
    if (is_full) sums_.add(distance, tree_.weight(location));
    if (!of_locations_.empty()) of_locations_[location] = distance;
    if (!mail_) return;
    const auto post_to = [&](Row row) { post(row, distance, list, row); };
    if (tree_.weight(location) == 1) return post_to(tree_.row(location));
    const std::span<const RepeatedRows::Entry> repeated =
        one_set_ ? repeated_.at(location) : std::span<const RepeatedRows::Entry>();
    for (const RepeatedRows::Entry& entry : repeated) post_to(entry.row);
    if (repeated.empty()) set_.for_each_arrival(location, post_to);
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
    mail_->end_answer();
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
      const Communicator& comm = set_.comm();
      const std::size_t batch = std::max<std::size_t>(bulk_round(comm, tree_.size()) / columns_, 1);
      in_rounds(comm, locations.size(), batch, [&](std::size_t begin, std::size_t end) {
        for (const Index location : std::span(locations).subspan(begin, end - begin))
          visit(location, first_points_at(location, request_.m));
        tree_.count_work(static_cast<std::int64_t>(end - begin));
        mail_->deliver();
      });
    };
    for_each_location([&](Index location, const std::vector<Neighbor>& first) {
      set_.for_each_arrival(location, [&](Row row) { post(row, 0, first, no_row); });
    });
    mail_->copy_to_aliases();
    for_each_location([&](Index location, const std::vector<Neighbor>& first) {
      const std::vector<Neighbor> longer = first_points_at(location, request_.m + 1);
      for (const Neighbor& own : first) post(own.row, 0, longer, own.row);
    });
  }

  const Placement& set_;
  const Placement& target_;
  const NeighborRequest& request_;
  const Tree& tree_;
  bool one_set_;
  Weight columns_;
  Weight wanted_ = 0;  ///< the points in a full list
  std::span<double> of_locations_;
  MomentSums sums_;
  RowNeighbors result_;
  std::optional<AnswerMail> mail_;
  RepeatedRows repeated_;
};

DistanceMoments nearest_moments(const DistributedTree& from, const DistributedTree& to) {
  MomentSums sums(from);
  visit_nearest(to, from.tree(), from.tree().all(), {}, [&](Index location, double distance2) {
    sums.add(from.space().distance(distance2), from.tree().weight(location));
  });
  return sums.total();
}

void keep_mutual(const Workspace& workspace, const NeighborRequest& request, RowNeighbors& found) {
  const Placement& set = workspace.first();
  const Placement& target = workspace.last();
  const std::vector<Row> back =
      workspace.two_sets() ? RowAnswers(workspace, target, request, true).find().neighbors : found.neighbors;
  MomentSums sums(workspace.global());
  target.from_homes<Row>(
      found.neighbors.size(), 1,
      [&](std::size_t place) {
        const Row neighbor = found.neighbors[place];
        return neighbor < 0 ? no_row : neighbor - set.first_row() + target.first_row();
      },
      [&](Row neighbor, Row* its_nearest) { *its_nearest = back[target.place_of(neighbor)]; },
      [&](std::size_t place, const Row* its_nearest) {
        if (*its_nearest == set.row_at(place))
          return sums.add(found.distances[place], weight_of_row(workspace.points(), place));
        found.distances[place] = std::numeric_limits<double>::quiet_NaN();
        found.neighbors[place] = -1;
      });
  found.moments = sums.total();
}

}  // namespace

RowNeighbors find_row_neighbors(const Workspace& workspace, const NeighborRequest& request) {
  const Communicator& comm = workspace.comm();
  // A location knows its weight, but not its number of rows.
  const bool counts_rows =
      (request.mutual || request.radius < infinity) && comm.any(!workspace.points().weights.empty());
  RowNeighbors found = RowAnswers(workspace, workspace.first(), request,
                                  workspace.options().solutions || request.mutual || counts_rows)
                           .find();
  if (request.mutual) keep_mutual(workspace, request, found);
  found.count = found.moments.weight;
  if (!counts_rows) return found;
  const std::size_t columns = request.all ? request.m : 1;
  std::int64_t count = 0;
  for (std::size_t last = columns - 1; last < found.neighbors.size(); last += columns)
    count += found.neighbors[last] >= 0 ? 1 : 0;
  found.count = comm.sum(count);
  return found;
}

Buffer<double> mean_distances(const Workspace& workspace, Weight m) {
  Buffer<double> means(workspace.global().tree().size(), 0);
  const NeighborRequest request{.m = m, .average = true};
  RowAnswers(workspace, workspace.first(), request, false).find(means);
  return means;
}

std::vector<DistanceMoments> moments_between_sets(const Workspace& workspace, bool directed) {
  const DistributedTree& second = *workspace.last().global();
  std::vector<DistanceMoments> moments{nearest_moments(workspace.global(), second)};
  if (!directed) moments.push_back(nearest_moments(second, workspace.global()));
  return moments;
}

}  // namespace netprune
