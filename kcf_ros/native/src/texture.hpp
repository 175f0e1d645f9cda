// How much fine detail there is at each point of a patch's half-size grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "cells.hpp"
#include "movement.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {

struct TextureRule {
  float gain, floor, spread;
};

inline std::size_t texture_scratch_size(int rows, int columns) {
  return std::size_t(rows / 2 + 4) * columns;
}

inline float binomial(float a, float b, float c, float d, float e) {
  return (a + e) * (1 / 16.0f) + (b + d) * (4 / 16.0f) + c * (6 / 16.0f);
}

// Beyond the plane, its edges go on. It needs two spare rows on either side.
inline void smooth(float* __restrict plane, int rows, int columns, float* __restrict out,
                   float* __restrict down) {
  const int size = rows * columns;
  for (int row : {1, 2}) {
    copy_row(plane, columns, plane - row * columns);
    copy_row(plane + size - columns, columns, plane + size + (row - 1) * columns);
  }
  for (int i = 0; i < size; ++i) {
    down[i] = binomial(plane[i - 2 * columns], plane[i - columns], plane[i], plane[i + columns],
                       plane[i + 2 * columns]);
  }
  // All the rows are filtered as one, and then their ends are put right.
  for (int i = 2; i < size - 2; ++i) {
    out[i] = binomial(down[i - 2], down[i - 1], down[i], down[i + 1], down[i + 2]);
  }
  for (int first = 0; first < size; first += columns) {
    const float *left = down + first, *right = left + columns - 1;
    out[first] = binomial(left[0], left[0], left[0], left[1], left[2]);
    out[first + 1] = binomial(left[0], left[0], left[1], left[2], left[3]);
    out[first + columns - 2] = binomial(right[-3], right[-2], right[-1], right[0], right[0]);
    out[first + columns - 1] = binomial(right[-2], right[-1], right[0], right[0], right[0]);
  }
}

// The patch's sides are whole cells, two at least. `channel` has one value for each cell.
inline void measure_texture(const Planes& patch, const TextureRule rule,
                            const float* __restrict window, float* __restrict texture,
                            float* __restrict channel, float* __restrict memory) {
  const int rows = patch.rows / 2, columns = patch.columns / 2, size = rows * columns;
  const float* green = patch.data + patch.count / 2 * 4 * size;
  float* detail = memory + 2 * columns;
  for (int y = 0; y < rows; ++y) {
    const float *upper = green + 4 * y * columns, *lower = upper + 2 * columns;
#pragma GCC ivdep
    for (int x = 0; x < columns; ++x) {
      const float falling = lower[2 * x + 1] - upper[2 * x];
      const float rising = lower[2 * x] - upper[2 * x + 1];
      detail[y * columns + x] = falling * falling + rising * rising;
    }
  }
  for (int i = 0; i < size; ++i) detail[i] = std::sqrt(detail[i]);
  smooth(detail, rows, columns, texture, detail + size + 2 * columns);
  const float gain = rule.gain / std::sqrt(sum(texture, size) / size + rule.floor);
  for (int i = 0; i < size; ++i) texture[i] = std::sqrt(gain * texture[i]);

  const int cells = size / 4;
  halve(texture, rows / 2, columns / 2, channel, memory);
  const float mean = sum(channel, cells) / cells;
  for (int i = 0; i < cells; ++i) channel[i] -= mean;
  const float channel_gain = gain_for(channel, cells, rule.spread);
  for (int i = 0; i < cells; ++i) channel[i] *= channel_gain * window[i];
}

}  // namespace kcf
