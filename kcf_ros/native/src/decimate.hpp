// Keeps every second pixel of every second row of an 8-bit frame of three channels.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "sample.hpp"

namespace kcf {

typedef std::uint8_t SixteenBytes __attribute__((vector_size(16)));

// The compiler does not vectorise a stride of six bytes by itself.
inline SixteenBytes first_third_and_fifth(SixteenBytes pixels) {
#if defined(__clang__)
  return __builtin_shufflevector(pixels, pixels, 0, 1, 2, 6, 7, 8, 12, 13, 14, 0, 0, 0, 0, 0, 0, 0);
#else
  return __builtin_shuffle(pixels, SixteenBytes{0, 1, 2, 6, 7, 8, 12, 13, 14});
#endif
}

// `rows` and `columns` are those of `out`.
inline void decimate(const char* frame, std::ptrdiff_t row_stride, int rows, int columns,
                     char* __restrict out) {
  for (int row = 0; row < rows; ++row, out += 3 * columns) {
    const char* line = frame + 2 * row * row_stride;
    const std::ptrdiff_t ahead = row + 1 < rows ? 2 * row_stride : 0;
    int x = 0;
    for (; x + 6 <= columns; x += 3) {
      __builtin_prefetch(line + ahead + 6 * x);  // The processor does not foresee a skipped row.
      const SixteenBytes picked = first_third_and_fifth(load<SixteenBytes>(line + 6 * x));
      std::memcpy(out + 3 * x, &picked, sizeof picked);
    }
    for (; x < columns; ++x) std::memcpy(out + 3 * x, line + 6 * x, 3);
  }
}

}  // namespace kcf
