// What the driver and the refinement ask of a problem on one set of points. Every call is collective.
#pragma once

#include <variant>

#include "core/base/bisect.hpp"
#include "core/geometry/space.hpp"

namespace netprune {

/// The optimum itself, where a decider's sample has led all the way to it.
struct Solved {
  double value;
};

/// What a decider offers before a round: nothing, two radii that probably hold the optimum, or the optimum.
using Proposal = std::variant<std::monostate, Bounds, Solved>;

class Decider {
 public:
  virtual ~Decider() = default;

  /// Bounds on the optimum with upper <= radius or lower >= radius / slack. They depend on the points, the
  /// arguments and earlier calls, never on the ranks.
  virtual Bounds decide(double radius, double slack) = 0;
  /// The slack at which decide() is cheap. It is given less only if upper <= 148 lower holds already.
  [[nodiscard]] virtual double slack() const { return 1; }
  virtual bool is_zero() = 0;
  virtual Proposal propose(std::uint64_t /*seed*/) { return {}; }
  /// The optimum, which is above zero. By default it bisects down to neighbouring doubles.
  virtual double exact(Bounds bounds);
};

/// The decider of an optimum that is the least squared distance at which a monotone test holds.
class Threshold : public Decider {
 public:
  explicit Threshold(const Space& space) : space_(space) {}

  Bounds decide(double radius, double slack) override;
  bool is_zero() override { return at_most(0); }
  double exact(Bounds /*bounds*/) override { return space_.distance(optimum2()); }

  /// The test, which is made only if earlier ones leave it open.
  bool at_most(double distance2);
  double optimum2();

 protected:
  /// Called only for fails() < distance2 < holds().
  virtual bool test(double distance2) = 0;
  /// Brings fails() and holds() closer. By default it bisects.
  virtual void narrow();
  /// Bisects until the distances of fails() and holds() are within 1 + eps.
  void narrow_to(double eps);

  [[nodiscard]] const Space& space() const { return space_; }
  /// The largest squared distance known to fail: -1 at first.
  [[nodiscard]] double fails() const { return fails_; }
  [[nodiscard]] double holds() const { return holds_; }
  [[nodiscard]] bool solved() const { return holds_ == 0 || next_up(fails_) == holds_; }
  void note(double distance2, bool held);
  void note_optimum(double distance2);

 private:
  const Space& space_;
  double fails_ = -1;
  double holds_ = infinity;
};

/// The largest squared distance that is less than this one: -1 below zero.
inline double just_below(double distance2) { return distance2 > 0 ? next_down(distance2) : -1; }

}  // namespace netprune
