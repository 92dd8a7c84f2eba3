// The search for a heavy packing, on a net that follows the game. All calls are collective.
#pragma once

#include "distributed/finish/packing/cells.hpp"
#include "distributed/finish/packing/game.hpp"
#include "distributed/steps/farthest_first.hpp"

namespace netprune {

/// Divides each weight of a packing by the overload of the heaviest ball that holds it. Then none holds more
/// than `most`. The balls lie around `centers`, and had those `loads`.
void lighten(WeightedLocations& packed, const DistributedTree& centers, const std::vector<Weight>& loads,
             double radius2, Weight most);

/// A game on all locations would be too long, so it is played on a few of a thinned set, the pool. Between
/// games, the pool's heaviest balls join it, and so do the locations that have least of the centres.
class Packer {
 public:
  /// About `balls` of the radius cover the clients, but for the outliers.
  Packer(const Clients& clients, double radius2, std::int64_t balls, Weight outliers, bool is_thorough,
         std::uint64_t seed);

  /// Plays a game, and returns the number of balls that its packing calls for, as far as the pool can tell.
  double play_at(double radius2);
  /// Not collective. Whether each game learns of other locations and balls, and so does better than the last.
  [[nodiscard]] bool learns() const { return learns_; }

  /// Not collective. At this share of a game's radius, few balls that the pool lacks should be too heavy.
  [[nodiscard]] double safe_share() const { return 1 - 0.45 / std::sqrt(per_ball_); }

  /// Not collective. Notes the last game's packing as the best.
  void keep() { best_ = last_; }
  /// The best packing, on the clients' own locations. With outliers, no location has more than its mass
  /// bears.
  [[nodiscard]] WeightedLocations packing() const;

 private:
  struct Weighing {
    WeightedLocations packed;
    double cap = 0;
    double radius2 = 0;
  };

  [[nodiscard]] Count links_at(double radius2, const Selection& packed, const Selection& centers) const;
  [[nodiscard]] Rules prepare(double radius2);
  [[nodiscard]] std::shared_ptr<const DistributedTree> weighted_by(const std::vector<double>& stakes) const;
  void join_peaks(const std::vector<Weight>& scores, Weight above, double radius2,
                  std::vector<double>& stakes) const;
  void learn(std::vector<Weight> loads, double radius2);

  const Clients& clients_;
  Weight outliers_;
  std::uint64_t seed_;
  std::int64_t balls_;
  std::int64_t per_ball_;
  std::int64_t most_links_;
  Coarse coarse_;
  Clients pool_;
  Stakes stakes_;
  bool learns_ = false;
  std::optional<Cells> cells_;  ///< with outliers
  int games_ = 0;
  Weighing last_;
  Weighing best_;
};

}  // namespace netprune
