// Describes a patch as small fragments, and finds each one's nearest among another patch's.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "dispatch.hpp"
#include "spectra.hpp"

namespace kcf {

// A fragment is 3 x 3 pixels: its mean grey, its three colours, and its nine greys.
constexpr int kFragmentSide = 3, kFragmentPixels = 9, kFragmentValues = 4 + kFragmentPixels;

struct FragmentRule {
  float grey, colour, detail, centring, floor;
};

// The patch has 2 * rows + 1 by 2 * columns + 1 pixels in each of three planes.
inline void describe_fragments(const float* __restrict patch, int rows, int columns,
                               const float* __restrict weights, const FragmentRule rule,
                               float* __restrict out) {
  const int count = rows * columns, line = 2 * columns + 1, plane = (2 * rows + 1) * line;
  float *grey = out, *colours = out + count, *details = out + 4 * count;
  std::fill_n(out, 4 * count, 0.0f);
  for (int pixel = 0; pixel < kFragmentPixels; ++pixel) {
    for (int y = 0; y < rows; ++y) {
      const float* from = patch + (2 * y + pixel / kFragmentSide) * line + pixel % kFragmentSide;
#pragma GCC ivdep
      for (int x = 0; x < columns; ++x) {
        const float blue = from[2 * x], green = from[plane + 2 * x], red = from[2 * plane + 2 * x];
        const int at = y * columns + x;
        colours[at] += blue, colours[count + at] += green, colours[2 * count + at] += red;
        details[pixel * count + at] = (blue + green + red) * (1 / 3.0f);
      }
    }
  }
  for (int i = 0; i < 3 * count; ++i) colours[i] *= 1.0f / kFragmentPixels;
  for (int i = 0; i < count; ++i) {
    grey[i] = (colours[i] + colours[count + i] + colours[2 * count + i]) * (1 / 3.0f);
  }
  for (float* values = colours; values < out + kFragmentValues * count; values += count) {
#pragma GCC ivdep
    for (int i = 0; i < count; ++i) values[i] -= grey[i];
  }
  for (float* colour = colours; colour < details; colour += count) {
    const float middle = rule.centring * dot(colour, weights, count);
    for (int i = 0; i < count; ++i) colour[i] = (colour[i] - middle) * rule.colour;
  }
  const float mean = dot(grey, weights, count);
  float variance = 0;
  for (int i = 0; i < count; ++i) variance += weights[i] * (grey[i] - mean) * (grey[i] - mean);
  const float gain = 1 / (std::sqrt(variance) + rule.floor);
  for (int i = 0; i < count; ++i) grey[i] = (grey[i] - rule.centring * mean) * (rule.grey * gain);
  for (int i = 0; i < kFragmentPixels * count; ++i) details[i] *= rule.detail * gain;
}

// For each seen fragment, the index of the nearest known one, or its own if none is closer than
// `to_beat`. Closeness is their product plus the known one's offset: minus half its square.
template <int kLanes>
void pick_nearest(const float* seen, const float* known, const float* offsets, int count,
                  const float* to_beat, float* picks) {
  typedef float Lanes __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
  constexpr int kVectors = 2, kAtOnce = 4, kBlock = kVectors * kLanes;
  for (int first = 0; first < count; first += kBlock) {
    const int used = std::min(kBlock, count - first);
    alignas(64) float block[kFragmentValues][kBlock] = {}, best[kBlock] = {}, nearest[kBlock];
    for (int k = 0; k < kFragmentValues; ++k) copy_row(seen + k * count + first, used, block[k]);
    copy_row(to_beat + first, used, best);
    for (int i = 0; i < kBlock; ++i) nearest[i] = first + i;
    for (int start = 0; start < count; start += kAtOnce) {
      const int j = std::min(start, count - kAtOnce);
      Lanes sums[kAtOnce * kVectors] = {};
#pragma GCC unroll 1
      for (int k = 0; k < kFragmentValues; ++k) {
        const Lanes* values = reinterpret_cast<const Lanes*>(block[k]);
#pragma GCC unroll 8
        for (int i = 0; i < kAtOnce * kVectors; ++i) {
          sums[i] += known[k * count + j + i / kVectors] * values[i % kVectors];
        }
      }
      alignas(64) float products[kAtOnce][kBlock];
#pragma GCC unroll 8
      for (int i = 0; i < kAtOnce * kVectors; ++i) reinterpret_cast<Lanes*>(products)[i] = sums[i];
#pragma GCC unroll 1
      for (int i = 0; i < kBlock; ++i) {
        float most = best[i], pick = nearest[i];
#pragma GCC unroll 4
        for (int other = 0; other < kAtOnce; ++other) {
          const float closeness = products[other][i] + offsets[j + other];
          pick = closeness > most ? j + other : pick;
          most = closeness > most ? closeness : most;
        }
        best[i] = most, nearest[i] = pick;
      }
    }
    copy_row(nearest, used, picks + first);
  }
}

// What a step to the next column and to the next row costs a pick, and the squared distance within
// which a fragment is unchanged.
struct PickRule {
  float across, down, unchanged;
};

inline std::size_t fragments_scratch_size(int count) { return 4 * std::size_t(count); }

// There are four fragments at least.
inline float fragment_likeness(const float* seen, const float* known, const float* weights,
                               int rows, int columns, const PickRule rule, float* memory) {
  const int count = rows * columns;
  float *offsets = memory, *to_beat = offsets + count;
  float *picks = to_beat + count, *shares = picks + count;
  std::fill_n(offsets, 2 * count, 0.0f);
  for (int k = 0; k < kFragmentValues; ++k) {
#pragma GCC ivdep
    for (int i = 0; i < count; ++i) {
      const float value = known[k * count + i], change = seen[k * count + i] - value;
      offsets[i] -= 0.5f * value * value, to_beat[i] += change * change;
    }
  }
  for (int i = 0; i < count; ++i) to_beat[i] = to_beat[i] < rule.unchanged ? INFINITY : -INFINITY;
  switch (vector_lanes()) {
    case 16: pick_nearest<16>(seen, known, offsets, count, to_beat, picks); break;
    case 8: pick_nearest<8>(seen, known, offsets, count, to_beat, picks); break;
    default: pick_nearest<4>(seen, known, offsets, count, to_beat, picks);
  }
  const float e = std::exp(1.0f);
  std::fill_n(shares, count, e);
  for (int i = 0; i < count; ++i) shares[int(picks[i])] *= 1 / e;
  float likeness = 0;
  for (int i = 0; i < count; ++i) {
    const int pick = picks[i];
    if (!(weights[i] > 0 && weights[pick] > 0)) continue;
    const float x = rule.across * (i % columns - pick % columns);
    const float y = rule.down * (i / columns - pick / columns);
    likeness += weights[i] * shares[pick] / (1 + std::sqrt(x * x + y * y));
  }
  return likeness;
}

}  // namespace kcf
