// Shuffles written out for AVX2. Its vectors have two halves, between which values move slowly, and
// the compiler's own code for a strided read crosses them at every step.
#pragma once

#include "dispatch.hpp"

namespace kcf {

typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
typedef int EightIndices __attribute__((vector_size(32)));

#if defined(__clang__)
#define KCF_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define KCF_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, EightIndices{__VA_ARGS__})
#endif

inline bool has_split_vectors() { return vector_lanes() == 8; }

inline const Eight& eight_at(const float* at) { return *reinterpret_cast<const Eight*>(at); }

// Adds up each run of four among 32 values, from left to right.
inline void sum_fours(const Eight (&parts)[4], float* out) {
  Eight fronts[2], backs[2];
  for (int k = 0; k < 2; ++k) {
    fronts[k] = KCF_SHUFFLE(parts[2 * k], parts[2 * k + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    backs[k] = KCF_SHUFFLE(parts[2 * k], parts[2 * k + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  }
  const Eight sums = KCF_SHUFFLE(fronts[0], fronts[1], 0, 1, 8, 9, 4, 5, 12, 13) +
                     KCF_SHUFFLE(fronts[0], fronts[1], 2, 3, 10, 11, 6, 7, 14, 15) +
                     KCF_SHUFFLE(backs[0], backs[1], 0, 1, 8, 9, 4, 5, 12, 13) +
                     KCF_SHUFFLE(backs[0], backs[1], 2, 3, 10, 11, 6, 7, 14, 15);
  *reinterpret_cast<Eight*>(out) = KCF_SHUFFLE(sums, sums, 0, 4, 1, 5, 2, 6, 3, 7);
}

}  // namespace kcf
