// The upright sampler's step along a row, written out for AVX2. Compilers do not find that one
// instruction weighs and adds a left and a right pixel, which about halves the time.
#pragma once

#if defined(__x86_64__)
#include <immintrin.h>

#include <algorithm>
#include <cstdint>

namespace kcf {

// For each column: where its left pixel is in a line, and the left and the right pixel's weights
// in 256ths, as the halves of a word. The right pixel is `apart` values further on.
struct PickedColumns {
  const int* left;
  const std::int32_t* weights;
  int count, apart;
};

// Fills a row of three planes with (the weighted sum - offset) * gain. It takes 8 columns at least.
__attribute__((target("avx2"))) inline void pick_avx2(const std::uint16_t* line,
                                                      const PickedColumns columns, float offset,
                                                      float gain, float* first, float* second,
                                                      float* third) {
  // The instruction takes signed values, so they are lowered by half their range.
  const __m256i half = _mm256_set1_epi16(-32768), lowered = _mm256_set1_epi32(32768 * 256);
  const __m256 offsets = _mm256_set1_ps(offset), gains = _mm256_set1_ps(gain);
  float* const planes[3] = {first, second, third};
  for (int start = 0; start < columns.count; start += 8) {
    const int x = std::min(start, columns.count - 8);
    __m256i pairs[4];  // Columns k and k + 4, with each colour's left and right value in one word.
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      const std::uint16_t *low = line + columns.left[x + k], *high = line + columns.left[x + k + 4];
      __m256i sides[2];
#pragma GCC unroll 2
      for (int side = 0; side < 2; ++side, low += columns.apart, high += columns.apart) {
        sides[side] = _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(high),
                                          reinterpret_cast<const __m128i*>(low));
      }
      pairs[k] = _mm256_unpacklo_epi16(sides[0], sides[1]);
    }
    const __m256i early = _mm256_unpacklo_epi32(pairs[0], pairs[1]);
    const __m256i late = _mm256_unpacklo_epi32(pairs[2], pairs[3]);
    const __m256i colours[3] = {_mm256_unpacklo_epi64(early, late),
                                _mm256_unpackhi_epi64(early, late),
                                _mm256_unpacklo_epi64(_mm256_unpackhi_epi32(pairs[0], pairs[1]),
                                                      _mm256_unpackhi_epi32(pairs[2], pairs[3]))};
    const __m256i weights =
        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(columns.weights + x));
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const __m256i sums = _mm256_madd_epi16(_mm256_xor_si256(colours[k], half), weights);
      const __m256 levels = _mm256_cvtepi32_ps(_mm256_add_epi32(sums, lowered));
      _mm256_storeu_ps(planes[k] + x, _mm256_mul_ps(_mm256_sub_ps(levels, offsets), gains));
    }
  }
}

}  // namespace kcf
#endif
