#include "distributed/driver/decider.hpp"

#include "core/base/assertion.hpp"

namespace netprune {

double Decider::exact(Bounds bounds) {
  const auto holds = [&](double radius) { return decide(radius, 1).upper <= radius; };
  return bisect(Bracket{next_down(bounds.lower), bounds.upper}, holds).holds;
}

Bounds Threshold::decide(double radius, double /*slack*/) {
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

void Threshold::narrow() { at_most(fails_ < 0 ? 0 : halfway(fails_, holds_)); }

void Threshold::narrow_to(double eps) {
  if (at_most(0)) return;
  // Until a test holds, it gallops up from the last failure, since the optimum is usually near. The first
  // stride and the cuts avoid round numbers, at which a lattice's distances tie and a test is slowest.
  constexpr double first_stride = 1.2345;
  constexpr std::uint64_t off_middle = 1021;
  for (double stride = first_stride; !solved() && (eps == 0 || holds_ / (1 + 2 * eps) > fails_);
       stride *= stride) {
    const std::uint64_t width = ordinal(holds_) - ordinal(fails_);
    const double cut = from_ordinal(ordinal(fails_) + width / 2 + width / off_middle);
    at_most(holds_ == infinity && std::isnormal(fails_) ? std::min(cut, fails_ * stride) : cut);
  }
}

void Threshold::note(double distance2, bool held) {
  if (held)
    holds_ = std::min(holds_, distance2);
  else
    fails_ = std::max(fails_, distance2);
  NETPRUNE_ASSERT(fails_ < holds_ || holds_ == infinity);
}

void Threshold::note_optimum(double distance2) {
  note(distance2, true);
  note(just_below(distance2), false);
}

}  // namespace netprune
