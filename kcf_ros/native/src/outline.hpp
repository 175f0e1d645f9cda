// Where the target's colours end on each side: `find_sides` in tracking/appearance/outline.py.
#pragma once

#include <array>
#include <cmath>
#include <cstring>

#include "hog.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {

// The patch is twice the box each way, with this many pixels from its middle to its edge.
constexpr int kSideSteps = 16, kSidePatch = 2 * kSideSteps;

struct SideRule {
  float around_weight, middle_share, rim_share, floor, sharpness;
};

using Strips = float[4][kSideSteps];

// The level of the target's colours in each strip, from the middle to the right, left, down and up.
inline void colour_strips(const Planes& patch, int levels, const float* counts, float around_weight,
                          Strips& strips) {
  constexpr int pixels = kSidePatch * kSidePatch, half = kSideSteps / 2;
  const int next = patch.count == 3 ? pixels : 0;
  const float scale = levels, top = levels - 1;
  alignas(64) int bins[pixels];
  alignas(64) float pairs[2 * pixels], own[pixels], across[kSidePatch] = {}, down[kSidePatch];
  for (int i = 0; i < pixels; ++i) {
    const auto level = [&](int at) { return int(clamp_from_zero(scale * patch.data[at], top)); };
    bins[i] = (level(i) * levels + level(i + next)) * levels + level(i + 2 * next);
  }
  for (int i = 0; i < pixels; ++i) std::memcpy(pairs + 2 * i, counts + 2 * bins[i], 8);
  for (int i = 0; i < pixels; ++i) {
    const float share = pairs[2 * i] / (pairs[2 * i] + around_weight * pairs[2 * i + 1] + 1e-4f);
    own[i] = share * share;
  }
  for (int y = half; y < half + kSideSteps; ++y) {
    for (int x = 0; x < kSidePatch; ++x) across[x] += own[y * kSidePatch + x];
  }
  for (int y = 0; y < kSidePatch; ++y) down[y] = sum(own + y * kSidePatch + half, kSideSteps);
  for (int i = 0; i < kSidePatch; ++i) {
    across[i] = std::sqrt(across[i] / kSideSteps), down[i] = std::sqrt(down[i] / kSideSteps);
  }
  for (int i = 0; i < kSideSteps; ++i) {
    strips[0][i] = across[kSideSteps + i], strips[1][i] = across[kSideSteps - 1 - i];
    strips[2][i] = down[kSideSteps + i], strips[3][i] = down[kSideSteps - 1 - i];
  }
}

inline std::array<double, 4> sides_of(const Strips& strips, const SideRule& rule) {
  const auto quarter = [](const float* strip) {
    return (strip[0] + strip[1] + strip[2] + strip[3]) / 4;
  };
  float middle = 0;
  for (const float* side : strips) middle += quarter(side) / 4;
  std::array<double, 4> sides;
  for (int side = 0; side < 4; ++side) {
    const float rim = quarter(strips[side] + kSideSteps - 4);
    const float neutral = rule.middle_share * middle + rule.rim_share * rim + rule.floor;
    double odds = 1, total = 0, moment = 0;
    for (int i = 0; i < kSideSteps; ++i) {
      odds *= std::exp(rule.sharpness * (strips[side][i] - neutral));
      total += odds, moment += odds * (i + 1);
    }
    sides[side] = moment / total / kSideSteps - 0.5;
  }
  return sides;
}

}  // namespace kcf
