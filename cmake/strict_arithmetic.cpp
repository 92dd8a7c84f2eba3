// Names a liberty that the compiler takes with floating point, and then exits with status 3.
#include <cmath>
#include <cstdio>

namespace {

/// Keeps the optimiser from knowing a value.
double hidden(double x) {
  const volatile double copy = x;
  return copy;
}

const char* liberty() {
  const double large = hidden(0x1p60);
  const double near_one = hidden(1 + 0x1p-30);
  if (hidden((large + 1) - large) != 0) return "regroups sums";
  if (hidden(hidden(5) / 3) != hidden(5) / hidden(3)) return "divides by multiplying";
  if (hidden(near_one * near_one - hidden(1)) != 0x1p-29) return "fuses products with sums";
  if (!std::isnan(hidden(hidden(0) / hidden(0)))) return "ignores NaN";
  if (hidden(hidden(0x1p-1022) / hidden(2)) == 0) return "flushes small numbers to zero";
  return nullptr;
}

}  // namespace

int main() {
  const char* found = liberty();
  if (found == nullptr) return 0;
  std::fputs(found, stdout);
  return 3;
}
