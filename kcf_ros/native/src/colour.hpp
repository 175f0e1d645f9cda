// Histograms of the colours and the texture of a BGR or grey patch, read at every second row and
// column.
#pragma once

#include <algorithm>
#include <cmath>

#include "hog.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {

// A histogram has this many levels of each colour, and of texture.
struct Levels {
  int colour, texture;
};

struct Span {
  int begin, end;
  bool holds(int i) const { return i >= begin && i < end; }
  int length() const { return end - begin; }
};

// Calls visit(row, first column, bins, count) for runs of these rows of the half-size grid, on
// which `texture` is.
template <class Visit>
void visit_colour_bins(const Planes& patch, const float* texture, Levels levels, Span rows,
                       const Visit& visit) {
  const int next = patch.count == 3 ? patch.rows * patch.columns : 0;
  const float scale = levels.colour, top = scale - 1, grades = levels.texture;
  int bins[kRun];
  for (int row = rows.begin; row < rows.end; ++row) {
    for (int start = 0; start < patch.columns / 2; start += kRun) {
      const int count = std::min(kRun, patch.columns / 2 - start);
      const float* blue = patch.data + (2 * row + row % 2) * patch.columns + 2 * start;
      const float *green = blue + next, *red = green + next;
      const auto level = [&](const float* plane, int i) {
        return int(clamp_from_zero(0.5f * scale * (plane[2 * i] + plane[2 * i + 1]), top));
      };
      const float* detail = texture + row * (patch.columns / 2) + start;
      for (int i = 0; i < count; ++i) {
        const int colour =
            (level(blue, i) * levels.colour + level(green, i)) * levels.colour + level(red, i);
        bins[i] = colour * levels.texture + int(clamp_from_zero(grades * detail[i], grades - 1));
      }
      visit(row, start, bins, count);
    }
  }
}

// Centred rectangles on the half-size grid: the target's core, its box, and its surroundings.
struct Regions {
  float x, y, core_width, core_height, box_width, box_height, outer_width, outer_height;
};

// The floor keeps fading counts out of the slow subnormal range.
inline void fade(float* counts, int size, float kept) {
  for (int i = 0; i < size; ++i) counts[i] = counts[i] > 1e-12f ? counts[i] * kept : 0;
}

// Moves the histograms of the core and of the ring outside the box the share `rate` to this
// patch's.
inline void learn_colours(const Planes& patch, const float* texture, Levels levels,
                          const Regions& at, float rate, float* __restrict counts) {
  const auto span = [](float centre, float length, int limit) {
    const int begin = int(clamp_from_zero(centre - 0.5f * length + 0.5f, limit));
    return Span{begin, std::max(begin, int(clamp_from_zero(centre + 0.5f * length + 0.5f, limit)))};
  };
  const int rows = patch.rows / 2, columns = patch.columns / 2;
  const Span core_x = span(at.x, at.core_width, columns), core_y = span(at.y, at.core_height, rows);
  const Span box_x = span(at.x, at.box_width, columns), box_y = span(at.y, at.box_height, rows);
  const Span ring_x = span(at.x, at.outer_width, columns),
             ring_y = span(at.y, at.outer_height, rows);
  const float core_share = rate / std::max(core_x.length() * core_y.length(), 1);
  const float ring_share =
      rate / std::max(ring_x.length() * ring_y.length() - box_x.length() * box_y.length(), 1);

  fade(counts, 2 * levels.colour * levels.colour * levels.colour * levels.texture, 1 - rate);
  const Span used{std::min(core_y.begin, ring_y.begin), std::max(core_y.end, ring_y.end)};
  visit_colour_bins(
      patch, texture, levels, used, [&](int row, int start, const int* bins, int count) {
        const auto add = [&](int begin, int end, int which, float share) {
          for (int i = std::max(begin - start, 0); i < std::min(end - start, count); ++i) {
            counts[2 * bins[i] + which] += share;
          }
        };
        if (core_y.holds(row)) add(core_x.begin, core_x.end, 0, core_share);
        if (!ring_y.holds(row)) return;
        if (box_y.holds(row)) {
          add(ring_x.begin, box_x.begin, 1, ring_share);
          add(box_x.end, ring_x.end, 1, ring_share);
        } else {
          add(ring_x.begin, ring_x.end, 1, ring_share);
        }
      });
}

// Fills each cell with the mean, over its four points, of the target's share of their bins.
inline void colour_likelihood(const Planes& patch, const float* texture, Levels levels,
                              const float* counts, float* out) {
  const int columns = patch.columns / kCell;
  std::fill_n(out, patch.rows / kCell * columns, 0.0f);
  const Span all{0, patch.rows / 2};
  visit_colour_bins(patch, texture, levels, all,
                    [&](int row, int start, const int* bins, int count) {
                      float pairs[2 * kRun], share[kRun];
                      for (int i = 0; i < count; ++i)
                        std::memcpy(pairs + 2 * i, counts + 2 * bins[i], 8);
                      for (int i = 0; i < count; ++i) {
                        share[i] = pairs[2 * i] / (pairs[2 * i] + pairs[2 * i + 1] + 1e-4f);
                      }
                      float* line = out + row / 2 * columns + start / 2;
                      for (int i = 0; i < count / 2; ++i)
                        line[i] += 0.25f * (share[2 * i] + share[2 * i + 1]);
                    });
}

// Levels of grey and of each of two tints, the bins in a unit of tint, and a floor for the grey
// that tints are divided by.
struct StripeRule {
  int greys, tints;
  float tint_bins, dark;
};

// Adds the weight of each of `count` pixels to its bin. The planes of `patch` are `pixels` apart,
// and so are those of `dither`.
inline void count_stripe(const float* patch, const float* weights, const float* dither, int pixels,
                         int count, StripeRule rule, float* __restrict bins) {
  int slots[kRun];
  const float middle = 0.5f * rule.tints, last = rule.tints - 1;
  for (int i = 0; i < count; ++i) {
    const float blue = patch[i], green = patch[pixels + i], red = patch[2 * pixels + i];
    const float grey = (blue + green + red) / 3, gain = rule.tint_bins / (grey + rule.dark);
    const int level = clamp_from_zero(std::sqrt(grey) * rule.greys + dither[i], rule.greys - 1);
    const int redder = clamp_from_zero((red - green) * gain + (dither[pixels + i] + middle), last);
    const int bluer = clamp_from_zero(
        (blue - (red + green) / 2) * gain + (dither[2 * pixels + i] + middle), last);
    slots[i] = (level * rule.tints + redder) * rule.tints + bluer;
  }
  for (int i = 0; i < count; ++i) bins[slots[i]] += weights[i];
}

// Histograms are compared at this many levels, because the light may have changed between them.
constexpr int kCoarseLevels = 8, kCoarseBins = kCoarseLevels * kCoarseLevels * kCoarseLevels;

// `counts` has the coarse levels or, if `is_fine`, twice as many.
inline void own_colours(const float* counts, bool is_fine, float around_weight,
                        float* __restrict out) {
  constexpr int line = 4 * kCoarseLevels, plane = 2 * kCoarseLevels * line;  // of the fine counts
  alignas(64) float lines[4 * kCoarseBins], coarse[2 * kCoarseBins];
  if (is_fine) {
    for (int i = 0; i < kCoarseLevels * kCoarseLevels; ++i) {
      const float* at = counts + 2 * (i / kCoarseLevels * plane + i % kCoarseLevels * line);
      for (int x = 0; x < line; ++x) {
        lines[i * line + x] = (at[x] + at[x + line]) + (at[x + plane] + at[x + plane + line]);
      }
    }
    for (int i = 0; i < kCoarseBins; ++i) {
      coarse[2 * i] = lines[4 * i] + lines[4 * i + 2];
      coarse[2 * i + 1] = lines[4 * i + 1] + lines[4 * i + 3];
    }
    counts = coarse;
  }
  for (int i = 0; i < kCoarseBins; ++i) {
    const float inside = counts[2 * i], around = counts[2 * i + 1];
    out[i] = inside * inside / (inside + around_weight * around + 1e-9f);
  }
  const float gain = 1 / (sum(out, kCoarseBins) + 1e-9f);
  for (int i = 0; i < kCoarseBins; ++i) out[i] = std::sqrt(out[i] * gain);
}

}  // namespace kcf
