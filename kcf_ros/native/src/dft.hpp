// The 2-D real DFT of small planes, as two matrix products. The caller brings the matrices.
//
// At about 30 cells a side this is as quick as an FFT. Rows and columns that are known to be zero,
// or are not wanted, cost nothing, and it runs between the other loops without a wait for the GIL.
#pragma once

#include <algorithm>
#include <cstddef>

#include "dispatch.hpp"
#include "spectra.hpp"

namespace kcf {

// Rows of working matrices are padded to whole vectors.
inline int padded(int columns) { return (columns + 7) / 8 * 8; }

// A block of kRows rows by kVectors vectors, summed in registers.
template <int kLanes, int kRows, int kVectors>
void multiply_block(const float* a, int a_stride, int inner, const float* b, int width,
                    float* out) {
  typedef float Lanes __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
  Lanes sums[kRows * kVectors] = {};
  for (int k = 0; k < inner; ++k) {
    const Lanes* from = reinterpret_cast<const Lanes*>(b + k * width);
#pragma GCC unroll 12
    for (int i = 0; i < kRows * kVectors; ++i) {
      sums[i] += a[i / kVectors * a_stride + k] * from[i % kVectors];
    }
  }
#pragma GCC unroll 12
  for (int i = 0; i < kRows * kVectors; ++i) {
    reinterpret_cast<Lanes*>(out + i / kVectors * width)[i % kVectors] = sums[i];
  }
}

template <int kRows>
void multiply_rows(const float* a, int a_stride, int inner, const float* b, int width, float* out) {
  if (width == 24 && vector_lanes() >= 8) {
    return multiply_block<8, kRows, 3>(a, a_stride, inner, b, width, out);
  }
  int x = 0;
  // Vectors wider than the processor's own would go through memory.
  if (vector_lanes() == 16) {
    for (; x + 32 <= width; x += 32)
      multiply_block<16, kRows, 2>(a, a_stride, inner, b + x, width, out + x);
    for (; x + 16 <= width; x += 16)
      multiply_block<16, kRows, 1>(a, a_stride, inner, b + x, width, out + x);
  }
  if (vector_lanes() >= 8) {
    for (; x + 16 <= width; x += 16)
      multiply_block<8, kRows, 2>(a, a_stride, inner, b + x, width, out + x);
    if (x < width) multiply_block<8, kRows, 1>(a, a_stride, inner, b + x, width, out + x);
  } else {
    for (; x < width; x += 8)
      multiply_block<4, kRows, 2>(a, a_stride, inner, b + x, width, out + x);
  }
}

// out (rows x width) = a (rows x inner) times b (inner x width), where the width is padded.
inline void multiply(const float* a, int a_stride, int rows, int inner, const float* b, int width,
                     float* out) {
  int y = 0;
  for (; y + 4 <= rows; y += 4)
    multiply_rows<4>(a + y * a_stride, a_stride, inner, b, width, out + y * width);
  for (; y + 2 <= rows; y += 2)
    multiply_rows<2>(a + y * a_stride, a_stride, inner, b, width, out + y * width);
  if (y < rows) multiply_rows<1>(a + y * a_stride, a_stride, inner, b, width, out + y * width);
}

inline void copy_padded(const float* from, int rows, int columns, float* to) {
  const int width = padded(columns);
  std::fill_n(to, rows * width, 0.0f);
  for (int row = 0; row < rows; ++row) copy_row(from + row * columns, columns, to + row * width);
}

// Planes of rows x columns, and their half spectra of `frequencies` rows of `floats` floats.
// The left matrix has a cosine and a sine for each row frequency up to half.
struct Transform {
  const float *left, *right;
  int channels, rows, columns, frequencies, floats;

  int waves() const { return 2 * (frequencies / 2 + 1); }
  int block() const {
    return std::max({rows, columns, waves(), floats}) * padded(std::max(columns, floats));
  }
  std::size_t scratch_size() const { return 3 * std::size_t(block()) + waves() * rows; }
};

// Fills `waves` with a cosine and a sine row for each frequency, the even frequencies first.
//
// In a whole plane, rows that lie half of it apart have the same wave at an even frequency and the
// opposite one at an odd. Their sums and differences therefore halve the product.
inline void transform_columns(const float* left, int rows, bool is_halved, int waves_count,
                              float* lines, int width, float* waves) {
  const int inner = is_halved ? rows / 2 : rows, even_waves = (waves_count + 2) / 4 * 2;
  float* later = lines + (rows - inner) * width;
#pragma GCC ivdep
  for (int i = 0; i < (rows - inner) * width; ++i) {
    const float first = lines[i], second = later[i];
    lines[i] = first + second, later[i] = first - second;
  }
  multiply(left, rows, even_waves, inner, lines, width, waves);
  multiply(left + even_waves * rows, rows, waves_count - even_waves, inner, later, width,
           waves + even_waves * width);
}

// The plan is copied: the compiler could not tell that the output leaves its sizes alone.
inline void dft(const Transform plan, const float* planes, float* out, float* memory) {
  const int width = padded(plan.floats), count = plan.waves() / 2;
  const bool is_halved = plan.rows == plan.frequencies && plan.rows % 2 == 0;
  const auto place_of = [&](int k) { return 2 * (k / 2 + k % 2 * ((count + 1) / 2)); };
  float *right = memory, *lines = right + plan.block(), *waves = lines + plan.block();
  float* left = waves + plan.block();
  copy_padded(plan.right, plan.columns, plan.floats, right);
  for (int k = 0; k < count; ++k) {
    copy_row(plan.left + 2 * k * plan.rows, 2 * plan.rows, left + place_of(k) * plan.rows);
  }
  for (int channel = 0; channel < plan.channels; ++channel) {
    multiply(planes, plan.columns, plan.rows, plan.columns, right, width, lines);
    transform_columns(left, plan.rows, is_halved, plan.waves(), lines, width, waves);
    for (int k = 0; k < count; ++k) {
      const float* __restrict cosine = waves + place_of(k) * width, * __restrict sine =
                                                                        cosine + width;
      const auto combine = [&](int frequency, float sign) {
        float* __restrict line = out + frequency * plan.floats;
#pragma GCC ivdep
        for (int i = 0; i < plan.floats; i += 2) {
          line[i] = cosine[i] + sign * sine[i + 1];
          line[i + 1] = cosine[i + 1] + -sign * sine[i];
        }
      };
      if (k > 0) combine(plan.frequencies - k, -1);
      combine(k, 1);
    }
    planes += plan.rows * plan.columns;
    out += plan.frequencies * plan.floats;
  }
}

inline void inverse_dft(const Transform plan, const float* spectra, float* out, float* memory) {
  const int width = padded(plan.floats), out_width = padded(plan.columns);
  float *right = memory, *lines = right + plan.block(), *waves = lines + plan.block();
  copy_padded(plan.right, plan.floats, plan.columns, right);
  for (int channel = 0; channel < plan.channels; ++channel) {
    if (width > plan.floats) std::fill_n(waves, plan.waves() * width, 0.0f);
    for (int k = 0; k <= plan.frequencies / 2; ++k) {
      const float* ahead = spectra + k * plan.floats;
      const float* behind = spectra + (k ? plan.frequencies - k : 0) * plan.floats;
      float* __restrict cosine = waves + 2 * k * width, * __restrict sine = cosine + width;
#pragma GCC ivdep
      for (int i = 0; i < plan.floats; i += 2) {
        cosine[i] = ahead[i] + behind[i];
        cosine[i + 1] = ahead[i + 1] + behind[i + 1];
        sine[i] = behind[i + 1] - ahead[i + 1];
        sine[i + 1] = ahead[i] - behind[i];
      }
    }
    multiply(plan.left, plan.waves(), plan.rows, plan.waves(), waves, width, lines);
    multiply(lines, width, plan.rows, plan.floats, right, out_width, waves);
    for (int row = 0; row < plan.rows; ++row, out += plan.columns) {
      copy_row(waves + row * out_width, plan.columns, out);
    }
    spectra += plan.frequencies * plan.floats;
  }
}

}  // namespace kcf
