// The one record in which a point crosses ranks: its coordinates, and then a tag of the step's choice.
#pragma once

#include "core/kernels/kernels.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {

/// Where a location is held.
struct Address {
  int rank;
  Index location;  ///< in that rank's tree
};

/// Tagged points for, or from, each of the ranks concerned.
template <class Tag>
class PointMail {
  static_assert(std::is_trivially_copyable_v<Tag>);

 public:
  explicit PointMail(std::size_t dim) : dim_(dim), width_(dim + (sizeof(Tag) + 7) / 8) {}

  /// Posts the first point of a block, such as tree.block(location).
  void add(int rank, Block point, const Tag& tag) {
    std::vector<double>& words = words_[rank];
    words.resize(words.size() + width_);
    double* record = &words[words.size() - width_];
    point.copy_point(dim_, 0, record);
    std::memcpy(record + dim_, &tag, sizeof(Tag));
  }

  /// Not collective. The ranks that will get some, for Communicator::reply().
  [[nodiscard]] std::vector<int> ranks() const { return addressees(words_); }

  /// Collective. What was posted is replaced by what arrived, which counts towards Load::halo_points.
  void exchange(const Communicator& comm) {
    words_ = comm.exchange(std::move(words_));
    std::size_t foreign = 0;
    for (const auto& [rank, words] : words_) foreign += rank == comm.rank() ? 0 : words.size();
    note_halo(comm, foreign);
  }

  /// Collective. Every rank gets what all have posted to rank 0. Only for a bounded number of points.
  void replicate(const Communicator& comm) {
    const std::size_t own = words_[0].size();
    words_[0] = comm.gather_all(words_[0]);
    note_halo(comm, words_[0].size() - own);
  }

  /// Calls visit(rank, point, tag) by ascending rank, and in the order of posting. The points stay in place.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const auto& [rank, words] : words_) {
      for (std::size_t at = 0; at < words.size(); at += width_) {
        Tag tag;
        std::memcpy(static_cast<void*>(&tag), &words[at + dim_], sizeof(Tag));
        visit(rank, &words[at], tag);
      }
    }
  }

  /// Row after row, in the order of for_each().
  [[nodiscard]] std::vector<double> points() const {
    std::vector<double> points;
    for_each([&](int, const double* point, const Tag&) { points.insert(points.end(), point, point + dim_); });
    return points;
  }

 private:
  void note_halo(const Communicator& comm, std::size_t words) const {
    comm.load().halo_points = std::max(comm.load().halo_points, static_cast<std::int64_t>(words / width_));
  }

  std::size_t dim_;
  std::size_t width_;
  Mail<double> words_;
};

}  // namespace netprune
