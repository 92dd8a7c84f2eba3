// Elementary functions with the same bits on every machine. The C library's differ between its versions, and
// between the variants that it selects by processor, so nothing that reaches a result may call them. IEEE 754
// fixes sqrt, fma, fmod, ldexp and the roundings to whole numbers, which therefore need no stand-in.
#pragma once

#include <cfloat>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD > 0
#error "netprune's answers are wrong under fast math: compile it without -ffast-math, -Ofast and their parts"
#endif

/// Each is within a few units in the last place, unless it says otherwise.
namespace netprune::portable {

struct SineCosine {
  double sine;
  double cosine;
};

/// Exact at multiples of 90, and the same for angles that are whole turns apart.
SineCosine sin_cos_degrees(double degrees);
/// For angles of up to a million radians.
double sin(double radians);
/// Never falls as `x` grows.
double asin(double x);
/// For finite arguments.
double atan2(double y, double x);

double log(double x);
double log1p(double x);
double exp(double x);
/// For x >= 0. The error grows with the logarithm of the result. Whole powers up to 64 are products.
double pow(double x, double y);
/// The n-th root of x >= 0, for n >= 1. It is exact where a double can be.
double root(double x, int n);

}  // namespace netprune::portable
