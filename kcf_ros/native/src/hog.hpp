// Felzenszwalb's 31-channel histogram of oriented gradients, on cells of 4 x 4 pixels.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>

namespace kcf {

constexpr int kCell = 4;
constexpr int kOrientations = 18;
constexpr int kHogChannels = 31;

using Quad = float __attribute__((vector_size(16), aligned(4), may_alias));

struct Planes {
  const float* data;
  int count, rows, columns;
};

inline std::size_t hog_scratch_size(int rows, int columns) {
  const std::size_t cell_rows = rows / kCell, cell_columns = columns / kCell;
  return 4 * std::size_t(columns) + kOrientations * 4 * (cell_columns + 1) +
         (kOrientations + 6) * (cell_rows + 2) * (cell_columns + 2);
}

// Central differences, one-sided at the border.
inline void row_gradient(const Planes& image, int row, float* __restrict dx, float* __restrict dy) {
  const int columns = image.columns;
  const int above = std::max(row - 1, 0), below = std::min(row + 1, image.rows - 1);
  const float *line = image.data + row * columns, *up = image.data + above * columns,
              *down = image.data + below * columns;
  // Reading past a row's end into its neighbour keeps the loop whole vectors long.
  const int first = row == 0, last = columns - (row == image.rows - 1);
  for (int x = first; x < last; ++x) dx[x] = 0.5f * (line[x + 1] - line[x - 1]);
  dx[0] = line[1] - line[0];
  dx[columns - 1] = line[columns - 1] - line[columns - 2];
  const float vertical = 1.0f / (below - above);
  for (int x = 0; x < columns; ++x) dy[x] = vertical * (down[x] - up[x]);
}

// The nearest of 18 directions, found by comparing slopes. A vertical gradient goes to 5 or 14.
inline int orientation(float dx, float dy) {
  const float run = std::fabs(dx), rise = std::fabs(dy);
  const int steps = (rise > 0.17632698f * run) + (rise > 0.57735027f * run) +
                    (rise > 1.19175359f * run) + (rise > 2.74747742f * run);
  const int upper = dx > 0 ? steps : 9 - steps;
  const int lower = dx < 0 ? 9 + steps : 18 - steps;
  const int bin = dy < 0 ? lower : upper;
  return bin == kOrientations ? 0 : bin;
}

// Fills `histogram` (18 planes of cells). Each pixel votes for the four cells around it.
//
// Pixels between the same four cell centres share one Quad for each orientation, so a vote is a
// single vector addition. The Quads are handed to their cells once for each band of rows.
inline void vote(const Planes& image, float* histogram, float* memory) {
  const int cell_rows = image.rows / kCell, cell_columns = image.columns / kCell;
  const int columns = image.columns, used = cell_columns * kCell, gaps = cell_columns + 1;
  float *dx = memory, *dy = dx + columns, *magnitude = dy + columns;
  int* slots = reinterpret_cast<int*>(magnitude + columns);
  float* votes = magnitude + 2 * columns;
  Quad* quads = reinterpret_cast<Quad*>(votes);
  const int cells = cell_rows * cell_columns;

  for (int band = 0; band <= cell_rows; ++band) {
    std::fill_n(votes, kOrientations * gaps * 4, 0.0f);
    const int top = band * kCell - kCell / 2;
    for (int row = std::max(top, 0); row < std::min(top + kCell, cell_rows * kCell); ++row) {
      row_gradient(image, row, dx, dy);
      for (int x = 0; x < used; ++x) {
        magnitude[x] = std::sqrt(dx[x] * dx[x] + dy[x] * dy[x]);
        slots[x] = orientation(dx[x], dy[x]) * gaps + ((x + kCell / 2) >> 2);
      }
      const float lower = (row - top + 0.5f) / kCell, upper = 1 - lower;
      // One phase at a time, so that successive votes never wait on the same Quad.
      for (int phase = 0; phase < kCell; ++phase) {
        const float right = ((phase + kCell / 2) % kCell + 0.5f) / kCell, left = 1 - right;
        const Quad share = {upper * left, upper * right, lower * left, lower * right};
#pragma GCC unroll 4
        for (int x = phase; x < used; x += kCell) quads[slots[x]] += share * magnitude[x];
      }
    }
    for (int bin = 0; bin < kOrientations; ++bin) {
      const float* __restrict from = votes + bin * gaps * 4;
      float* __restrict line = histogram + bin * cells + band * cell_columns;
      if (band > 0) {
        for (int x = 0; x < cell_columns; ++x) {
          line[x - cell_columns] += from[4 * x + 1] + from[4 * x + 4];
        }
      }
      if (band < cell_rows) {
        for (int x = 0; x < cell_columns; ++x) line[x] = from[4 * x + 3] + from[4 * x + 6];
      }
    }
  }

  // Border cells get votes from seven eighths of the usual area.
  for (int bin = 0; bin < kOrientations; ++bin) {
    float* plane = histogram + bin * cells;
    for (int y = 0; y < cell_rows; ++y) {
      plane[y * cell_columns] *= 8.0f / 7;
      plane[(y + 1) * cell_columns - 1] *= 8.0f / 7;
    }
    for (int x = 0; x < cell_columns; ++x) plane[x] *= 8.0f / 7;
    for (int x = cells - cell_columns; x < cells; ++x) plane[x] *= 8.0f / 7;
  }
}

// Fills four planes with the inverse norms of the four 2 x 2 blocks that hold each cell.
inline void block_norms(const float* histogram, int rows, int columns, float floor,
                        float* __restrict norms, float* __restrict memory) {
  const int cells = rows * columns;
  float *energy = memory, *blocks = memory + cells;
  std::fill_n(energy, cells, 0.0f);
  for (int bin = 0; bin < kOrientations / 2; ++bin) {
    const float *one = histogram + bin * cells, *opposite = one + kOrientations / 2 * cells;
    for (int i = 0; i < cells; ++i) energy[i] += (one[i] + opposite[i]) * (one[i] + opposite[i]);
  }
  for (int i = 0; i < cells - columns - 1; ++i) {
    const float sum = (energy[i] + energy[i + 1]) + (energy[i + columns] + energy[i + columns + 1]);
    blocks[i] = 1 / std::sqrt(sum + floor);
  }
  for (int corner = 0; corner < 4; ++corner) {
    for (int y = 0; y < rows; ++y) {
      const float* from = blocks + std::clamp(y - corner % 2, 0, rows - 2) * columns;
      float* line = norms + corner * cells + y * columns;
      std::memcpy(line + corner / 2, from, (columns - 1) * sizeof(float));
      if (corner / 2) line[0] = from[0];
      else line[columns - 1] = from[columns - 2];
    }
  }
}

inline float clipped(float value) { return value < 0.2f ? value : 0.2f; }

// `out` holds 18 signed, 9 unsigned and 4 texture planes.
inline void normalise(const float* __restrict histogram, const float* __restrict norms, int cells,
                      float* __restrict out) {
  constexpr int half = kOrientations / 2;
  float* texture = out + (kOrientations + half) * cells;
  std::fill_n(texture, 4 * cells, 0.0f);
  for (int bin = 0; bin < half; ++bin) {
#pragma GCC ivdep
    for (int i = 0; i < cells; ++i) {
      const float one = histogram[bin * cells + i], opposite = histogram[(bin + half) * cells + i];
      float sum_one = 0, sum_opposite = 0, sum_both = 0;
#pragma GCC unroll 4
      for (int corner = 0; corner < 4; ++corner) {
        const float norm = norms[corner * cells + i];
        const float a = clipped(one * norm), b = clipped(opposite * norm);
        sum_one += a;
        sum_opposite += b;
        sum_both += clipped((one + opposite) * norm);
        texture[corner * cells + i] += 0.2357f * (a + b);
      }
      out[bin * cells + i] = 0.5f * sum_one;
      out[(bin + half) * cells + i] = 0.5f * sum_opposite;
      out[(bin + kOrientations) * cells + i] = 0.5f * sum_both;
    }
  }
}

// The image is one plane of at least 2 x 2 cells. `floor` is added to each block's energy.
inline void hog(const Planes& image, float floor, float* out, float* memory) {
  const int rows = image.rows / kCell, columns = image.columns / kCell, cells = rows * columns;
  float *histogram = memory, *norms = histogram + kOrientations * cells, *rest = norms + 4 * cells;
  vote(image, histogram, rest);
  block_norms(histogram, rows, columns, floor, norms, rest);
  normalise(histogram, norms, cells, out);
}

}  // namespace kcf
