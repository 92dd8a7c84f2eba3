#include "distributed/tree/placement.hpp"

#include <fmt/format.h>

#include "core/tree/walks.hpp"

namespace netprune {
namespace {

double as_word(std::int64_t number) { return std::bit_cast<double>(number); }
std::int64_t from_word(double word) { return std::bit_cast<std::int64_t>(word); }

}  // namespace

/// Rows that their home owns are sorted where they lie. The others become some rank's guests.
class Placement::Mover {
 public:
  Mover(const Communicator& comm, std::size_t dim, const Partition& partition, const RowBatch& rows,
        Buffer<Alias>& aliases)
      : comm_(comm), dim_(dim), partition_(partition), rows_(rows), count_(rows.points.size() / dim) {
    comm.agree([&] {
      if (count_ >= no_index)
        throw Error(Status::bad_input,
                    fmt::format("one rank was given {} rows, and the limit is {}; use more ranks", count_,
                                no_index - 1));
    });
    if (!rows.skipped.empty() || partition.crowded_locations() > 0 || !partition.all_belongs_to(comm.rank()))
      absent_.assign(count_, 0);
    std::ranges::copy(rows.skipped, absent_.begin());
    if (partition.crowded_locations() > 0) merge_crowds(aliases);
    weighted_ = comm.any(!rows.weights.empty() || !stand_in_weights_.empty());
    move();
  }

  [[nodiscard]] RowBatch staying() const {
    RowBatch batch = rows_;
    batch.skipped = absent_;
    return batch;
  }
  [[nodiscard]] RowBatch guests() const {
    return {.points = points_, .rows = guest_rows_, .weights = weights_};
  }

 private:
  [[nodiscard]] const double* point(std::size_t row) const { return rows_.points.data() + row * dim_; }
  [[nodiscard]] Weight weight(std::size_t row) const {
    return rows_.weights.empty() ? 1 : rows_.weights[row];
  }

  // Of this rank's rows at a crowded location, two are sent: the first as it is, and the second with the
  // weight
  // of all the others. The owner needs both, since a witness at distance 0 names the two least rows.
  void merge_crowds(Buffer<Alias>& aliases) {
    struct Crowd {
      Index rows = 0;
      Index stand_in = 0;
      Weight weight = 0;
    };
    std::vector<Crowd> crowds(partition_.crowded_locations());
    aliases.reserve(count_);
    for (Index row = 0; row < count_; ++row) {
      const Index location = absent_[row] != 0 ? no_index : partition_.crowded_location(point(row));
      if (location == no_index || ++crowds[location].rows == 1) continue;
      Crowd& crowd = crowds[location];
      if (crowd.rows == 2)
        crowd.stand_in = row;
      else
        aliases.push_back({row, crowd.stand_in});
      crowd.weight += weight(row);
      absent_[row] = 1;
    }
    for (const Crowd& crowd : crowds)
      if (crowd.rows > 1) stand_in_weights_.emplace_back(crowd.stand_in, crowd.weight);
  }

  void move() {
    const std::size_t width = dim_ + (weighted_ ? 2 : 1);
    std::vector<std::vector<double>> outgoing(comm_.size());
    const auto pack = [&](int owner, std::size_t row, Weight row_weight) {
      auto& words = outgoing[owner];
      for (std::size_t axis = 0; axis < dim_; ++axis) words.push_back(point(row)[axis]);
      words.push_back(as_word(rows_.first_row + static_cast<Row>(row)));
      if (weighted_) words.push_back(as_word(row_weight));
    };
    for (const auto& [row, crowd_weight] : stand_in_weights_)
      pack(partition_.owner(point(row)), row, crowd_weight);
    reserve_guests();
    // Rounds stay within the cache on few ranks, and messages stay large on many.
    const std::size_t batch =
        std::min(bulk_round(comm_, count_), comm_.tuning().round_records * comm_.size());
    std::vector<double> arrived;
    std::vector<std::pair<Index, int>> leaving;
    std::size_t row = partition_.all_belongs_to(comm_.rank()) ? count_ : 0;
    do {
      const std::size_t end = std::min(count_, row + batch);
      leaving.resize(end - row + 1);
      std::size_t leavers = 0;
      for (; row < end;
           ++row) {  // Whether a row leaves cannot be predicted, so this loop does not branch on it.
        const int owner = partition_.owner(point(row));
        leaving[leavers] = {static_cast<Index>(row), owner};
        leavers +=
            static_cast<std::size_t>(owner != comm_.rank()) & static_cast<std::size_t>(absent_[row] == 0);
      }
      for (const auto& [leaver, owner] : std::span(leaving).first(leavers)) {
        pack(owner, leaver, weight(leaver));
        absent_[leaver] = 1;
      }
      send(outgoing, width, arrived);
    } while (comm_.any(row < count_));
  }

  /// Pages that are never touched cost nothing, and growing would hold two copies.
  void reserve_guests() {
    const std::size_t expected = comm_.sum(count_) / comm_.size() * 3 / 2;
    points_.reserve(expected * dim_);
    guest_rows_.reserve(expected);
    weights_.reserve(weighted_ ? expected : 0);
  }

  void send(std::vector<std::vector<double>>& outgoing, std::size_t width, std::vector<double>& arrived) {
    std::vector<Communicator::Parcel> parcels;
    for (int rank = 0; rank < comm_.size(); ++rank)
      if (rank != comm_.rank() && !outgoing[rank].empty())
        parcels.push_back({rank, outgoing[rank].data(), outgoing[rank].size() / width});
    arrived = outgoing[comm_.rank()];
    comm_.deliver(parcels, width * sizeof(double), [&](int /*rank*/, std::size_t records) -> void* {
      arrived.resize(arrived.size() + records * width);
      return &arrived[arrived.size() - records * width];
    });
    for (auto& words : outgoing) words.clear();
    std::size_t guest = guest_rows_.size();
    guest_rows_.resize(guest + arrived.size() / width);
    points_.resize(guest_rows_.size() * dim_);
    weights_.resize(weighted_ ? guest_rows_.size() : 0);
    for (const double* record = arrived.data(); guest < guest_rows_.size(); ++guest, record += width) {
      for (std::size_t axis = 0; axis < dim_; ++axis) points_[guest * dim_ + axis] = record[axis];
      guest_rows_[guest] = from_word(record[dim_]);
      if (weighted_) weights_[guest] = from_word(record[dim_ + 1]);
    }
  }

  const Communicator& comm_;
  std::size_t dim_;
  const Partition& partition_;
  const RowBatch& rows_;
  std::size_t count_;
  bool weighted_ = false;
  Buffer<std::uint8_t> absent_;  ///< the rows that are not sorted in place
  std::vector<std::pair<Index, Weight>> stand_in_weights_;
  Buffer<double> points_;
  Buffer<Row> guest_rows_;
  Buffer<Weight> weights_;
};

Placement::Placement(const Communicator& comm, const TreeContext& context, const Partition& partition,
                     const RowBatch& rows, std::vector<Row> starts, const std::function<void()>& sorting)
    : comm_(comm), starts_(std::move(starts)) {
  const Mover mover(comm, context.space.dim(), partition, rows, aliases_);
  sorting();
  BuiltTree built{Tree(context), {}};
  comm.agree([&] { built = build_tree(context, mover.staying(), mover.guests()); });
  repeats_ = std::move(built.repeats);
  cloud_ = std::make_shared<DistributedTree>(comm, std::move(built.tree));
  comm.load().points += cloud_->tree().size();
}

std::unique_ptr<Sketches> Placement::to_locations(const Sketches& of_rows) const {
  const auto tally = of_rows.tally();
  std::unordered_map<Index, std::unique_ptr<Tally>> crowds;
  for (const Alias& alias : aliases_) {
    const auto [crowd, fresh] = crowds.try_emplace(alias.stand_in);
    if (fresh) (crowd->second = of_rows.tally())->add(of_rows, alias.stand_in);
    crowd->second->add(of_rows, alias.row);
  }
  const auto of_crowds = of_rows.blank();
  std::unordered_map<Index, std::size_t> crowd_entry;
  for (const auto& [stand_in, crowd] : crowds) {
    crowd_entry[stand_in] = of_crowds->size();
    of_crowds->append(*crowd);
  }
  const auto own_sketch = [&](Row row) -> std::pair<const Sketches&, std::size_t> {
    const auto own = static_cast<Index>(row - first_own_row());
    if (const auto found = crowd_entry.find(own); found != crowd_entry.end())
      return {*of_crowds, found->second};
    return {of_rows, own};
  };

  const Tree& tree = cloud_->tree();
  auto of_locations = of_rows.blank();
  auto repeat = repeats_.begin();
  for (Index begin = 0; comm_.any(begin < tree.size());) {
    const auto end =
        static_cast<Index>(std::min<std::size_t>(tree.size(), begin + bulk_round(comm_, tree.size())));
    // Visits the rows of the batch's locations in order, and calls done() after each location's last.
    const auto for_each_row = [&, first = repeat](auto&& visit, auto&& done) {
      repeat = first;
      for (Index location = begin; location < end; ++location, done()) {
        visit(tree.row(location));
        for (; repeat != repeats_.end() && repeat->location == location; ++repeat) visit(repeat->row);
      }
    };
    Mail<Row> requests;
    for_each_row(
        [&](Row row) {
          if (home(row) != comm_.rank()) requests[home(row)].push_back(row);
        },
        [] {});
    Mail<char> replies;
    for (const auto& [rank, rows] : comm_.exchange(std::move(requests)))
      for (const Row row : rows) put_sketch(replies[rank], own_sketch(row).first, own_sketch(row).second);
    replies = comm_.exchange(std::move(replies));
    std::map<int, std::string_view> unread;
    for (const auto& [rank, bytes] : replies) unread[rank] = {bytes.data(), bytes.size()};
    const auto fetched = of_rows.blank();
    const auto add = [&](Row row) {
      if (home(row) == comm_.rank()) return tally->add(own_sketch(row).first, own_sketch(row).second);
      take_sketch(unread[home(row)], *fetched);
      tally->add(*fetched, fetched->size() - 1);
    };
    for_each_row(add, [&] {
      of_locations->append(*tally);
      tally->clear();
    });
    begin = end;
  }
  return of_locations;
}

Row Placement::twin(Row row) const {
  Row next = no_row;
  for (const Index location : locations_named(cloud_->tree(), row))
    for (const Repeat& repeat : std::ranges::equal_range(repeats_, location, {}, &Repeat::location))
      next = std::min(next, repeat.row);
  next = comm_.min(next);
  return next == no_row ? row : next;
}

}  // namespace netprune
