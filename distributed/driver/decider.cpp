#include "distributed/driver/decider.hpp"

#include "core/base/histogram.hpp"

namespace netprune {

double middle_double(double low, double high) {
  return from_ordinal(ordinal(low) + (ordinal(high) - ordinal(low)) / 2);
}

double Decider::exact(Bounds bounds) {
  while (bounds.lower < bounds.upper) {
    const double radius = middle_double(bounds.lower, bounds.upper);
    const Bounds verdict = decide(radius, 1);
    if (verdict.upper <= radius)
      bounds.upper = verdict.upper;
    else
      bounds.lower = std::max(verdict.lower, next_up(radius));
  }
  return bounds.upper;
}

Bounds Threshold::decide(double radius, double /*slack*/) {
  if (disclosed_) return {space_.distance(holds_), space_.distance(holds_)};
  return at_most(space_.within(radius)) ? Bounds{0, radius} : Bounds{next_up(radius), infinity};
}

bool Threshold::at_most(double distance2) {
  if (distance2 > fails_ && distance2 < holds_) note(distance2, test(distance2));
  return distance2 >= holds_;
}

double Threshold::optimum2() {
  while (!solved()) narrow();
  return holds_;
}

void Threshold::narrow() { at_most(fails_ < 0 ? 0 : middle_double(fails_, holds_)); }

void Threshold::note(double distance2, bool held) {
  if (held)
    holds_ = std::min(holds_, distance2);
  else
    fails_ = std::max(fails_, distance2);
}

void Threshold::note_optimum(double distance2) {
  note(distance2, true);
  note(just_below(distance2), false);
}

}  // namespace netprune
