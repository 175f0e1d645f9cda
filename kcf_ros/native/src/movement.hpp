// What moves against the scenery: filters/movement.py, as flat loops over whole planes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "dispatch.hpp"
#include "spectra.hpp"

namespace kcf {

struct Shift {
  double x, y;
};

// The window has rows x columns cells, and its pictures and weights twice as many each way.
struct Alignment {
  const float* weights;
  int rows, columns, reach;
  float outlier, noise, slack;

  std::size_t block() const {
    return std::size_t(2 * rows + 2 * reach + 2) * (2 * columns + 2 * reach) + 2 * kLineFloats;
  }
  std::size_t scratch_size() const { return 8 * block(); }
};

// `rows` and `columns` are those of `out`, and `lines` holds half of the plane.
inline void halve(const float* plane, int rows, int columns, float* __restrict out,
                  float* __restrict lines) {
  for (int y = 0; y < rows; ++y, plane += 4 * columns) {
    for (int x = 0; x < 2 * columns; ++x) {
      lines[2 * y * columns + x] = plane[x] + plane[x + 2 * columns];
    }
  }
  for (int i = 0; i < rows * columns; ++i) out[i] = (lines[2 * i] + lines[2 * i + 1]) * 0.25f;
}

// Beyond the plane, its edges go on.
inline void copy_part(const float* plane, int rows, int columns, int left, int top, int out_rows,
                      int out_columns, float* __restrict out) {
  const int begin = std::clamp(-left, 0, out_columns);
  const int end = std::clamp(columns - left, begin, out_columns);
  for (int y = 0; y < out_rows; ++y, out += out_columns) {
    const float* line = plane + std::clamp(y + top, 0, rows - 1) * columns;
    for (int x = 0; x < begin; ++x) out[x] = line[0];
    if (begin < end) copy_row(line + begin + left, end - begin, out + begin);
    for (int x = end; x < out_columns; ++x) out[x] = line[columns - 1];
  }
}

inline double vertex(double before, double middle, double after) {
  const double slope = (after - before) / 2;
  return slope / std::max({2 * middle - before - after, std::abs(slope), 1e-9});
}

inline Shift best_shift(const Alignment plan, const float* earlier, const float* grey, Shift guess,
                        float* memory) {
  const int rows = plan.rows, columns = plan.columns, reach = plan.reach;
  const int side = 2 * reach + 1, stride = columns + 2 * reach;
  const int length = (rows * stride + kLineFloats - 1) / kLineFloats * kLineFloats;
  const auto block = [&](int index) { return whole_line(memory + index * plan.block()); };
  float *now = block(0), *weights = block(1), *around = block(2), *cells = block(3);
  float *lines = block(4), *fits = block(5);
  // All three get one stride, and the padding no weight, so that each shift is one loop.
  const auto spread_out = [&](const float* plane, float* out) {
    halve(plane, rows, columns, cells, lines);
    std::fill_n(out, length, 0.0f);
    for (int y = 0; y < rows; ++y) copy_row(cells + y * columns, columns, out + y * stride);
  };
  spread_out(grey, now);
  spread_out(plan.weights, weights);
  const int left = int(std::nearbyint(guess.x)) - reach, top = int(std::nearbyint(guess.y)) - reach;
  halve(earlier, rows, columns, cells, lines);
  std::fill_n(around + (rows + 2 * reach) * stride, 2 * reach + kLineFloats, 0.0f);
  copy_part(cells, rows, columns, left, top, rows + 2 * reach, stride, around);

  for (int shift = 0; shift < side * side; ++shift) {
    const float* before = around + shift / side * stride + shift % side;
    float lanes[kLineFloats] = {};
    for (int i = 0; i < length; i += kLineFloats) {
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < kLineFloats; ++lane) {
        const float error = std::abs(before[i + lane] - now[i + lane]);
        lanes[lane] += (error < plan.outlier ? error : plan.outlier) * weights[i + lane];
      }
    }
    fits[shift] = -sum_of_lanes(lanes);
  }
  const float* best = std::max_element(fits, fits + side * side);
  const auto refined = [&](int at, int step) {
    return at + (at > 0 && at < side - 1 ? vertex(best[-step], best[0], best[step]) : 0);
  };
  return {left + refined((best - fits) % side, 1), top + refined((best - fits) / side, side)};
}

// Fills `out` with each cell's change once the scenery is lined up by `shift`.
inline void change_since(const Alignment plan, const float* earlier, const float* grey, Shift shift,
                         float* out, float* memory) {
  const int rows = 2 * plan.rows, columns = 2 * plan.columns, pixels = rows * columns;
  const int left = int(std::floor(2 * shift.x)), top = int(std::floor(2 * shift.y));
  const float across = 2 * shift.x - left, down = 2 * shift.y - top;
  const auto block = [&](int index) { return whole_line(memory + index * plan.block()); };
  float* __restrict before = block(0), * __restrict shared = block(1);
  float* __restrict change = block(2), * __restrict mean = block(3) + columns;
  float* __restrict slope_x = block(4), * __restrict slope_y = block(5);
  float* __restrict weights = block(6), * __restrict effect = block(7);
  copy_part(earlier, rows, columns, left, top, rows + 2, columns, before);

  std::fill_n(shared, pixels, 0.0f);
  const int begin = std::clamp(1 - left, 1, columns), end = columns - 1 - std::max(left, 1);
  for (int x = 0; x < columns; ++x) effect[x] = x >= begin && x < end;
  for (int y = std::max(1 - top, 1); y < rows - 1 - std::max(top, 0); ++y) {
    copy_row(effect, columns, shared + y * columns);
  }
  std::fill_n(mean - columns, columns, 0.0f);
  std::fill_n(mean + pixels, columns, 0.0f);
#pragma GCC ivdep
  for (int i = 0; i < pixels; ++i) {
    const auto blended = [&](int at) {
      return before[at] + down * (before[at + columns] - before[at]);
    };
    const float value = blended(i) + across * (blended(i + 1) - blended(i));
    mean[i] = (grey[i] + value) * 0.25f;
    change[i] = (grey[i] - value) * shared[i];
    weights[i] = plan.weights[i] / (std::abs(change[i]) + plan.noise);
  }
#pragma GCC ivdep
  for (int i = 0; i < pixels; ++i) {
    slope_x[i] = (mean[i + 1] - mean[i - 1]) * shared[i];
    slope_y[i] = (mean[i + columns] - mean[i - columns]) * shared[i];
  }

  const auto take_out = [&](const float* __restrict plane) {
    for (int i = 0; i < pixels; ++i) before[i] = weights[i] * plane[i];
    const float amount = dot(before, change, pixels) / (dot(before, plane, pixels) + 1e-3f);
    for (int i = 0; i < pixels; ++i) change[i] -= amount * plane[i];
  };
  const auto by_place = [&](const float* along, const float* other, float sign) {
    const float inverse = 1.0f / columns;
#pragma GCC ivdep
    for (int i = 0; i < pixels; ++i) {
      const int y = (i + 0.5f) * inverse, x = i - y * columns;
      effect[i] = (x - 0.5f * (columns - 1)) * along[i] + sign * (y - 0.5f * (rows - 1)) * other[i];
    }
    return effect;
  };
  for (const float* plane : {shared, slope_x, slope_y}) take_out(plane);
  take_out(by_place(slope_x, slope_y, 1));
  take_out(by_place(slope_y, slope_x, -1));
#pragma GCC ivdep
  for (int i = 0; i < pixels; ++i) {
    const float excess =
        std::abs(change[i]) - plan.slack * (std::abs(slope_x[i]) + std::abs(slope_y[i]));
    change[i] = excess > 0 ? excess : 0;
  }
  halve(change, plan.rows, plan.columns, out, before);
}

}  // namespace kcf
