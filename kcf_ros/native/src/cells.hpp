// Compact features: harmonics of the gradients' orientation, beside each cell's mean colour.
//
// They are close to a projection of HOG, but need no bins, so every step works on whole vectors.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "dispatch.hpp"
#include "hog.hpp"
#include "sample.hpp"
#include "shuffles.hpp"
#include "spectra.hpp"

namespace kcf {

// The magnitude, then a cosine and a sine for the harmonics 1, 2, 3, 4 and 6.
constexpr int kHarmonics = 11;
// The outermost pixels, which lie beyond the outer cells' centres, are left out.
constexpr int kRim = kCell / 2;

// For each pixel of a band: the gradient, its length, and twice the cosine of its angle.
struct Gradients {
  float *dx, *dy, *magnitude, *twice_cosine;
};

inline void measure_gradients(const float* top, int columns, const Gradients out) {
#pragma GCC ivdep
  for (int i = 0; i < kCell * columns; ++i) {
    const float dx = top[i + 1] - top[i - 1], dy = top[i + columns] - top[i - columns];
    const float magnitude = std::sqrt(dx * dx + dy * dy + 1e-12f);
    out.dx[i] = dx, out.dy[i] = dy, out.magnitude[i] = magnitude;
    out.twice_cosine[i] = (dx + dx) / magnitude;
  }
}

// The four rows of pixels between two rows of cell centres. Each gives a share to `above`, which is
// added to, and the rest to `below`. Both hold a line of `columns` for each harmonic.
//
// The cosines and the sines are pooled apart, because each series then fits in the registers.
template <bool kSines>
void pool_band(const Gradients band, int columns, float* __restrict above,
               float* __restrict below) {
#pragma GCC ivdep
  for (int x = 0; x < columns; ++x) {
    float last[kCell], now[kCell], twice_cosine[kCell];
    const auto pool = [&](int plane, const float(&rows)[kCell]) {
      const float outer = rows[0] + rows[3], inner = rows[1] + rows[2];
      const float half = 0.5f * (outer + inner);
      const float lean = 3 * (rows[3] - rows[0]) + (rows[2] - rows[1]);
      above[plane * columns + x] += half - 0.125f * lean;
      below[plane * columns + x] = half + 0.125f * lean;
    };
#pragma GCC unroll 4
    for (int row = 0; row < kCell; ++row) {
      const int at = row * columns + x;
      last[row] = kSines ? 0 : band.magnitude[at];
      now[row] = kSines ? band.dy[at] : band.dx[at];
      twice_cosine[row] = band.twice_cosine[at];
    }
    if (!kSines) pool(0, last);
    // cos((k + 1) a) = 2 cos(a) cos(k a) - cos((k - 1) a), and the same for the sine.
    const auto next_harmonic = [&] {
#pragma GCC unroll 4
      for (int row = 0; row < kCell; ++row) {
        const float next = twice_cosine[row] * now[row] - last[row];
        last[row] = now[row], now[row] = next;
      }
    };
#pragma GCC unroll 4
    for (int pair = 0; pair < 4; ++pair) {
      pool(1 + 2 * pair + kSines, now);
      next_harmonic();
    }
    next_harmonic();
    pool(9 + kSines, now);
  }
}

// Each of the `count` sums is over a tent of eight values, and starts four after the last.
inline void pool_across(const float* __restrict at, int count, float* __restrict out) {
  int done = 0;
  for (; has_split_vectors() && done + 8 <= count; done += 8, at += 8 * kCell) {
    Eight parts[4];
    for (int k = 0; k < 4; ++k) {
      const Eight falling = eight_at(at + 8 * k + kCell);
      parts[k] = (eight_at(at + 8 * k) + KCF_SHUFFLE(falling, falling, 3, 2, 1, 0, 7, 6, 5, 4)) *
                 Eight{1, 3, 5, 7, 1, 3, 5, 7};
    }
    sum_fours(parts, out + done);
  }
#pragma GCC ivdep
  for (int i = done; i < count; ++i, at += kCell) {
    out[i] = (at[0] + at[7]) + 3 * (at[1] + at[6]) + 5 * (at[2] + at[5]) + 7 * (at[3] + at[4]);
  }
}

// Fills `out` (planes of cells) with each harmonic's sum over a tent of 8 x 8 pixels.
inline void pool_harmonics(const float* grey, int rows, int columns, float* __restrict out,
                           float* memory, Upcoming upcoming) {
  const int cell_rows = rows / kCell, cell_columns = columns / kCell, length = kHarmonics * columns;
  float *above = whole_line(memory + kRim), *below = whole_line(above + length + kRim);
  float* pooled = whole_line(below + length + kRim);
  float* dx = whole_line(pooled + kHarmonics * cell_columns);
  const int band = kCell * columns;
  const Gradients gradients{dx, dx + band, dx + 2 * band, dx + 3 * band};
  std::fill(memory, pooled, 0.0f);
  for (int y = 0; y < cell_rows; ++y) {
    upcoming.fetch_share(2 * cell_rows);
    if (y + 1 < cell_rows) {
      measure_gradients(grey + (y * kCell + kRim) * columns, columns, gradients);
      pool_band<false>(gradients, columns, above, below);
      pool_band<true>(gradients, columns, above, below);
    }
    upcoming.fetch_share(2 * cell_rows);
    for (float* line = above; line < above + length; line += columns) {
      line[0] = line[1] = line[columns - 2] = line[columns - 1] = 0;
    }
    // With the rim cleared, all the lines are filtered as one.
    pool_across(above - kRim, kHarmonics * cell_columns, pooled);
    for (int k = 0; k < kHarmonics; ++k) {
      copy_row(pooled + k * cell_columns, cell_columns, out + (k * cell_rows + y) * cell_columns);
    }
    std::swap(above, below);
  }
}

// Divides each cell by the root of its energy, in which its four neighbours have a small share.
inline void normalise_cells(float* __restrict planes, int rows, int columns, const float* gains,
                            float floor, float* __restrict memory) {
  const int cells = rows * columns;
  float *energy = memory + columns, *scale = energy + cells + columns;
#pragma GCC ivdep
  for (int i = 0; i < cells; ++i) {
    const auto squared = [&](int k) { return planes[k * cells + i] * planes[k * cells + i]; };
    energy[i] = squared(0) +
                2 * (squared(3) + squared(4) + squared(7) + squared(8) + squared(9) + squared(10));
  }
  std::copy_n(energy, columns, energy - columns);
  std::copy_n(energy + cells - columns, columns, energy + cells);
  const auto scale_at = [&](int i, int left, int right) {
    const float around = energy[i - columns] + energy[i + columns] + energy[left] + energy[right];
    return 1 / std::sqrt(0.85f * energy[i] + 0.0375f * around + floor);
  };
#pragma GCC ivdep
  for (int i = 0; i < cells; ++i) scale[i] = scale_at(i, i - 1, i + 1);
  for (int first = 0, last = columns - 1; first < cells; first += columns, last += columns) {
    scale[first] = scale_at(first, first, first + 1);
    scale[last] = scale_at(last, last - 1, last);
  }
  for (int k = 0; k < kHarmonics; ++k, planes += cells) {
    const float gain = gains[k];
    for (int i = 0; i < cells; ++i) planes[i] *= gain * scale[i];
  }
}

inline void cell_means(const float* plane, int rows, int columns, float* __restrict out,
                       float* __restrict lines) {
  for (int y = 0; y < rows / kCell; ++y) {
    const float* band = plane + y * kCell * columns;
    float* line = lines + y * columns;
    for (int x = 0; x < columns; ++x) {
      line[x] = (band[x] + band[x + columns]) + (band[x + 2 * columns] + band[x + 3 * columns]);
    }
  }
  for (int i = 0; i < rows / kCell * columns / kCell; ++i, lines += kCell) {
    out[i] = ((lines[0] + lines[1]) + (lines[2] + lines[3])) / 16;
  }
}

// The gain that brings planes with no mean to about `spread`. Faint ones, mostly noise, stay faint.
inline float gain_for(const float* values, int count, float spread) {
  return spread / (std::sqrt(dot(values, values, count) / count) + 0.05f);
}

inline std::size_t cell_features_scratch_size(int rows, int columns) {
  return 2 * std::size_t(rows) * columns + (3 * kHarmonics + 4 * kCell) * std::size_t(columns) +
         4 * (kLineFloats + kRim);
}

struct Recipe {
  const float* gains;
  float floor, grey_spread, colour_spread;
  GreyMix mix;
  const float* window;
};

// The patch's sides are whole cells. `out` has the harmonics, then grey, then two colour
// differences if the patch is BGR. Its grey is then left at the start of `memory`.
inline void cell_features(const Planes& patch, const Recipe& recipe, float* out, float* memory,
                          const Upcoming& upcoming) {
  const int pixels = patch.rows * patch.columns;
  const int rows = patch.rows / kCell, columns = patch.columns / kCell, cells = rows * columns;
  float* rest = memory + pixels;
  const GreyMix grey_of = recipe.mix;
  const float* grey = patch.data;
  if (patch.count == 3) {
    const float *blue = patch.data, *green = blue + pixels, *red = green + pixels;
    for (int i = 0; i < pixels; ++i) memory[i] = grey_of(blue[i], green[i], red[i]);
    grey = memory;
  }
  pool_harmonics(grey, patch.rows, patch.columns, out, rest, upcoming);
  normalise_cells(out, rows, columns, recipe.gains, recipe.floor, rest);

  float* means = out + kHarmonics * cells;
  for (int plane = 0; plane < patch.count; ++plane) {
    cell_means(patch.data + plane * pixels, patch.rows, patch.columns, means + plane * cells, rest);
  }
  if (patch.count == 3) {
#pragma GCC ivdep
    for (int i = 0; i < cells; ++i) {
      const float blue = means[i], green = means[cells + i], red = means[2 * cells + i];
      means[i] = grey_of(blue, green, red);
      means[cells + i] = red - green;
      means[2 * cells + i] = blue - 0.5f * (red + green);
    }
  }
  const float* __restrict window = recipe.window;
  for (float* plane = out; plane < means + patch.count * cells; plane += cells) {
    const float mean = sum(plane, cells) / cells;
    if (plane < means) {
      for (int i = 0; i < cells; ++i) plane[i] = (plane[i] - mean) * window[i];
    } else {
      for (int i = 0; i < cells; ++i) plane[i] -= mean;
    }
  }
  const float grey_gain = gain_for(means, cells, recipe.grey_spread);
  const float colour_gain =
      patch.count == 3 ? gain_for(means + cells, 2 * cells, recipe.colour_spread) : 0;
  for (int plane = 0; plane < patch.count; ++plane, means += cells) {
    const float gain = plane ? colour_gain : grey_gain;
    for (int i = 0; i < cells; ++i) means[i] *= gain * window[i];
  }
}

}  // namespace kcf
