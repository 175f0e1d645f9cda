// Compact features: HOG projected to a few channels, beside each cell's mean colour.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "hog.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {

inline float sum(const float* values, int count) {
  float lanes[16] = {};
  int i = 0;
  for (; i + 16 <= count; i += 16) {
#pragma GCC unroll 1
    for (int lane = 0; lane < 16; ++lane) lanes[lane] += values[i + lane];
  }
  float total = 0;
  for (; i < count; ++i) total += values[i];
  for (float lane : lanes) total += lane;
  return total;
}

inline void remove_mean(float* values, int count) {
  const float mean = sum(values, count) / count;
  for (int i = 0; i < count; ++i) values[i] -= mean;
}

// out = matrix (channels x 31) times the HOG planes, in runs that stay in registers.
inline void project(const float* matrix, int channels, const float* planes, int cells,
                    float* __restrict out) {
  constexpr int kRunOfCells = 64;
  for (int start = 0; start < cells; start += kRunOfCells) {
    for (int channel = 0; channel < channels; ++channel) {
      float total[kRunOfCells] = {};
      for (int source = 0; source < kHogChannels; ++source) {
        const float weight = matrix[channel * kHogChannels + source];
        if (weight == 0) continue;
        // The last run reads past the planes, into scratch memory, and drops what it read.
        const float* from = planes + source * cells + start;
        for (int i = 0; i < kRunOfCells; ++i) total[i] += weight * from[i];
      }
      std::copy_n(total, std::min(kRunOfCells, cells - start), out + channel * cells + start);
    }
  }
}

inline void cell_means(const float* plane, int rows, int columns, float* __restrict out,
                       float* __restrict line) {
  for (int y = 0; y < rows / kCell; ++y, out += columns / kCell) {
    const float* band = plane + y * kCell * columns;
    for (int x = 0; x < columns; ++x) {
      line[x] = (band[x] + band[x + columns]) + (band[x + 2 * columns] + band[x + 3 * columns]);
    }
    for (int x = 0; x < columns / kCell; ++x) {
      out[x] = ((line[4 * x] + line[4 * x + 1]) + (line[4 * x + 2] + line[4 * x + 3])) / 16;
    }
  }
}

// Scales values with no mean to about `spread`. Faint ones, which are mostly noise, stay faint.
inline void set_spread(float* values, int count, float spread) {
  const float gain = spread / (std::sqrt(dot(values, values, count) / count) + 0.05f);
  for (int i = 0; i < count; ++i) values[i] *= gain;
}

inline std::size_t cell_features_scratch_size(int rows, int columns) {
  const std::size_t cells = std::size_t(rows / kCell) * (columns / kCell);
  return std::size_t(rows) * columns + kHogChannels * cells + 64 + hog_scratch_size(rows, columns);
}

struct Recipe {
  const float* projection;
  int channels;
  float floor, grey_spread, colour_spread;
  GreyMix mix;
  const float* window;
};

// `out` has the projected channels, then grey, then two colour differences if the patch is BGR.
inline void cell_features(const Planes& patch, const Recipe& recipe, float* out, float* memory) {
  const int pixels = patch.rows * patch.columns;
  const int cells = (patch.rows / kCell) * (patch.columns / kCell);
  float *gradients = memory + pixels, *rest = gradients + kHogChannels * cells + 64;
  const GreyMix grey_of = recipe.mix;
  const float* grey = patch.data;
  if (patch.count == 3) {
    const float *blue = patch.data, *green = blue + pixels, *red = green + pixels;
    for (int i = 0; i < pixels; ++i) memory[i] = grey_of(blue[i], green[i], red[i]);
    grey = memory;
  }
  hog({grey, 1, patch.rows, patch.columns}, recipe.floor, gradients, rest);
  project(recipe.projection, recipe.channels, gradients, cells, out);

  float* means = out + recipe.channels * cells;
  for (int plane = 0; plane < patch.count; ++plane) {
    cell_means(patch.data + plane * pixels, patch.rows, patch.columns, means + plane * cells, rest);
  }
  if (patch.count == 3) {
    for (int i = 0; i < cells; ++i) {
      const float blue = means[i], green = means[cells + i], red = means[2 * cells + i];
      means[i] = grey_of(blue, green, red);
      means[cells + i] = red - green;
      means[2 * cells + i] = blue - 0.5f * (red + green);
    }
  }
  const int channels = recipe.channels + patch.count;
  for (int channel = 0; channel < channels; ++channel) remove_mean(out + channel * cells, cells);
  set_spread(means, cells, recipe.grey_spread);
  if (patch.count == 3) set_spread(means + cells, 2 * cells, recipe.colour_spread);
  for (int channel = 0; channel < channels; ++channel) {
    for (int i = 0; i < cells; ++i) out[channel * cells + i] *= recipe.window[i];
  }
}

}  // namespace kcf
