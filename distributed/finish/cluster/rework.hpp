// Taking clusters to the ranks that rework them, and the new clusters back.
#pragma once

#include "core/local_search/splitter.hpp"
#include "distributed/steps/centers.hpp"

namespace netprune {

/// Members with their names, as they travel.
struct NamedMembers : ClusterMembers {
  std::vector<Center> names;
  std::vector<Row> center_rows;       ///< only after they have arrived
  std::unique_ptr<Sketches> table{};  ///< if `sketches` are its own

  /// Replaces the members by some locations, with their entries in `from` unless that is null.
  void take(const DistributedTree& global, std::span<const Index> locations, const Sketches* from);
  /// Appends the name and point of a member of `other`, and returns its place.
  Index add(const NamedMembers& other, Index member, std::size_t dim) {
    points.insert(points.end(), &other.points[member * dim], &other.points[member * dim] + dim);
    names.push_back(other.names[member]);
    return static_cast<Index>(names.size() - 1);
  }
  void keep_sketches(std::unique_ptr<Sketches> own) { sketches = (table = std::move(own)).get(); }
  /// The members in the order of their rows.
  [[nodiscard]] std::vector<Index> by_row() const;
  /// Their names and points in that order.
  [[nodiscard]] NamedMembers sorted_by_row(std::size_t dim) const {
    NamedMembers sorted;
    for (const Index member : by_row()) sorted.add(*this, member, dim);
    return sorted;
  }
  void write(std::vector<char>& bytes) const;
  /// Appends the members that one write() put at the front.
  void read(std::string_view& bytes, std::size_t dim);
};

/// What becomes of a cluster. All ranks that hold some of it agree on this.
struct Assignment {
  Center center;
  std::int64_t task = center.row;  ///< the clusters of one task are reworked together
  std::int64_t total = 0;          ///< locations of the task on all ranks, or 0 if unknown
  std::int64_t worker = center.owner.rank;
};

/// This rank's pieces of one cluster.
struct LocalPart : Assignment {
  std::vector<Index> pieces{};
  Index size = 0;
  std::span<const Index> locations{};  ///< ascending
  /// If a summary stands for the locations, the member of it for each.
  std::vector<Index> member_of{};
};

/// The local parts that some pieces make up, by the rows of their centres, and still without locations.
std::vector<LocalPart> local_parts_of(const Grouping& clustering, std::vector<Index> pieces);
/// Empties the parts' pieces, and gives them their locations, which lie in the result.
Buffer<Index> withdraw(Grouping& clustering, std::span<LocalPart> locals);

/// Fills in the members that stand for a part.
using Describe = std::function<void(LocalPart&, NamedMembers&)>;
/// Returns, for each member of a task, the member that is its new centre.
using Solve = std::function<std::span<const Index>(const Assignment&, NamedMembers&)>;
/// Collective. Puts the parts' locations into new pieces.
void rework(const DistributedTree& global, const Family& family, Grouping& clustering,
            std::span<LocalPart> locals, const Describe& describe, const Solve& solve);

}  // namespace netprune
