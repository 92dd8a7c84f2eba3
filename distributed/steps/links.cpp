#include "distributed/steps/links.hpp"

#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/centers.hpp"

namespace netprune {
namespace {

/// Leaves room for 2^25 terms.
constexpr double unit = 0x1p-36;

}  // namespace

Links::Links(const DistributedTree& audience, const DistributedTree& members, double radius2)
    : comm_(audience.comm()), audience_(audience.tree()) {
  const CenterHalo halo(audience, members.tree(), members.tree().all(), radius2);
  const Tree& near = halo.tree();
  halo_size_ = near.size();
  for (Index place = 0; place < near.size(); ++place) {
    const Address owner = halo.centers()[near.row(place)].owner;
    lent_[owner.rank].push_back(owner.location);
    places_[owner.rank].push_back(place);
  }
  lenders_ = addressees(lent_);
  lent_ = comm_.exchange(std::move(lent_));

  Point point;
  for (Index location = 0; location < audience_.size(); ++location) {
    audience_.copy_point(location, point.data());
    near.for_each_within(point.data(), radius2, [&](Index place, double) { links_.push_back(place); });
    starts_.push_back(links_.size());
  }
}

std::vector<double> Links::sums(std::span<const double> values) const {
  Mail<std::int64_t> mail;
  for (const auto& [rank, locations] : lent_) {
    std::vector<std::int64_t>& units = mail[rank] = std::vector<std::int64_t>(locations.size());
    for (std::size_t i = 0; i < locations.size(); ++i)
      units[i] = static_cast<std::int64_t>(values[locations[i]] / unit);
  }
  Buffer<std::int64_t> halo(halo_size_);
  for (const auto& [rank, units] : comm_.reply(std::move(mail), lenders_))
    for (std::size_t i = 0; const Index place : places_.at(rank)) halo[place] = units[i++];

  std::vector<double> sums(audience_.size());
  for (std::size_t location = 0; location < sums.size(); ++location) {
    std::int64_t sum = 0;
#pragma GCC unroll 4
    for (std::size_t link = starts_[location]; link < starts_[location + 1]; ++link)
      sum += halo[links_[link]];
    sums[location] = static_cast<double>(sum) * unit;
  }
  audience_.count_work(std::ssize(links_) / 64 + 1);
  return sums;
}

}  // namespace netprune
