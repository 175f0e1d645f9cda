// The parts of the fused steps that are not loops of their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstring>

#include "dft.hpp"
#include "hog.hpp"
#include "movement.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {

struct Pose {
  double x, y, width, height, angle;

  Pose changed(double zoom, double turn, double stretch) const {
    return {x, y, width * zoom * stretch, height * zoom / stretch, angle + turn};
  }

  Pose straightened(double slight_turn) const {
    return {x, y, width, height, std::abs(angle) < slight_turn ? 0 : angle};
  }

  // Between the centres, in sizes of this pose.
  double distance(const Pose& other) const {
    return std::hypot(other.x - x, other.y - y) / std::sqrt(width * height);
  }

  bool is_within(double right, double bottom) const {
    return width < 2 * x && 2 * x < 2 * right - width && height < 2 * y &&
           2 * y < 2 * bottom - height;
  }

  // Along its own axes.
  Pose moved(double widths, double heights) const {
    const double cos = std::cos(angle), sin = std::sin(angle);
    const double along = widths * width, down = heights * height;
    return {x + along * cos - down * sin, y + along * sin + down * cos, width, height, angle};
  }

  // For a patch with that many pixels to the width and the height.
  Placement placement(double across, double down) const {
    const double cos = std::cos(angle), sin = std::sin(angle);
    const double step_x = width / across, step_y = height / down;
    return {float(x),
            float(y),
            float(step_x * cos),
            float(step_x * sin),
            float(-step_y * sin),
            float(step_y * cos)};
  }

  int spread(double across) const {
    return std::max(int(clamp_from_zero(std::nearbyint(width / across / 2), 65536)), 1);
  }
};

inline int cyclic_shift(int index, int length) {
  return (index + length / 2) % length - length / 2;
}

// Whether blue equals red on every sixteenth row.
inline bool looks_grey(const Planes& patch) {
  const int to_red = (patch.count - 1) * patch.rows * patch.columns;
  for (int row = 0; row < patch.rows; row += 16) {
    const float* blue = patch.data + row * patch.columns;
    if (!std::equal(blue, blue + patch.columns, blue + to_red)) return false;
  }
  return true;
}

inline std::size_t sandwich_scratch_size(int rows, int columns) {
  return 2 * std::size_t(std::max(rows, columns)) * padded(columns);
}

// plane = left (rows x rows) times plane times right (columns x columns).
inline void sandwich(const float* left, const float* right, int rows, int columns, float* plane,
                     float* memory) {
  const int width = padded(columns);
  float *first = memory, *second = memory + std::max(rows, columns) * width;
  copy_padded(right, columns, columns, first);
  multiply(plane, columns, rows, columns, first, width, second);
  multiply(left, rows, rows, rows, second, width, first);
  for (int y = 0; y < rows; ++y) copy_row(first + y * width, columns, plane + y * columns);
}

inline void weigh_response(const float* matches, const float* colour_scores, float colour_weight,
                           const float* moving, const float* prior, int cells, float* out) {
  for (int i = 0; i < cells; ++i) {
    out[i] = (matches[i] + (colour_weight * colour_scores[i] + moving[i])) * prior[i];
  }
}

// Copies a cyclic plane into one that may be larger, where the longer shifts get zero.
inline void widen(const float* plane, int rows, int columns, float* out, int out_rows,
                  int out_columns) {
  std::fill_n(out, out_rows * out_columns, 0.0f);
  const int behind = columns / 2, ahead = columns - behind;
  for (int y = 0; y < rows; ++y, plane += columns) {
    float* line = out + (cyclic_shift(y, rows) + out_rows) % out_rows * out_columns;
    copy_row(plane, ahead, line);
    copy_row(plane + ahead, behind, line + out_columns - behind);
  }
}

// `likelihood` may be null.
inline void weigh_change(const float* change, float gain, float weight, const float* likelihood,
                         float colour_share, int cells, float* __restrict out) {
  for (int i = 0; i < cells; ++i) out[i] = weight * clamp_from_zero(change[i] * gain, 1);
  if (!likelihood) return;
  for (int i = 0; i < cells; ++i) out[i] *= 1 + colour_share * (2 * likelihood[i] - 1);
}

// The mean of a plane over the box at one shift.
inline float box_mean(const float* plane, const float* row_means, const float* column_means,
                      int rows, int columns, int index, float* __restrict memory) {
  row_means += index / columns * rows;
  std::fill_n(memory, columns, 0.0f);
  for (int y = 0; y < rows; ++y, plane += columns) {
    if (row_means[y] == 0) continue;
    for (int x = 0; x < columns; ++x) memory[x] += row_means[y] * plane[x];
  }
  float mean = 0;
  for (int x = 0; x < columns; ++x) mean += memory[x] * column_means[x * columns + index % columns];
  return mean;
}

struct Peak {
  int index, x, y;
  double fine_x, fine_y;
};

inline Peak find_peak(const float* response, int rows, int columns) {
  int index = 0;
  float highest = response[0];
  for (int i = 1; i < rows * columns; ++i) {
    if (__builtin_expect(response[i] > highest, 0)) highest = response[i], index = i;
  }
  const int row = index / columns, column = index % columns;
  const auto offset = [&](int down, int across) {
    const auto value = [&](int sign) -> double {
      return response[(row + sign * down + rows) % rows * columns +
                      (column + sign * across + columns) % columns];
    };
    const double top = vertex(value(-1), value(0), value(1));
    const double size = std::max(std::abs(top) - 0.02, 0.0);
    return std::copysign(size * (1.8 - 1.58 * size), top);
  };
  const int x = cyclic_shift(column, columns), y = cyclic_shift(row, rows);
  return {index, x, y, x + offset(0, 1), y + offset(1, 0)};
}

// The best score of a box that is more than a reach from the peak.
inline float clutter(const float* scores, int rows, int columns, const Peak& peak, float reach_x,
                     float reach_y, float* __restrict memory) {
  float *near_rows = memory, *far_rows = memory + columns;
  std::fill_n(memory, 2 * columns, 0.0f);
  for (int y = 0; y < rows; ++y, scores += columns) {
    float* best = std::abs(cyclic_shift(y + rows - peak.y, rows)) > reach_y ? far_rows : near_rows;
    for (int x = 0; x < columns; ++x) best[x] = std::max(best[x], scores[x]);
  }
  float best = 0;
  for (int x = 0; x < columns; ++x) {
    const bool is_far = std::abs(cyclic_shift(x + columns - peak.x, columns)) > reach_x;
    best = std::max({best, far_rows[x], is_far ? near_rows[x] : 0});
  }
  return best;
}

// A sample, how far its target is from the middle, and the size of the step towards it.
struct TrainingSample {
  const float* x_hat;
  double shift_x, shift_y;
  float size;
};

// Planes of rows x columns, as half spectra.
struct Regression {
  const float* y_hat;
  int channels, rows, columns;
  float penalty;

  int half() const { return columns / 2 + 1; }
  std::size_t scratch_size() const { return 4 * std::size_t(rows) * half() + 2 * half(); }
};

inline void ridge_step(const Regression problem, const TrainingSample sample, float* w_hat,
                       float* memory) {
  if (sample.size == 0) return;
  const int half = problem.half(), size = problem.rows * half;
  float *power = memory, *error = power + 2 * size, *ramp = error + 2 * size;
  cross_power(sample.x_hat, sample.x_hat, problem.channels, size, power);
  cross_power(sample.x_hat, w_hat, problem.channels, size, error);
  const auto phase = [](double turns) {
    return std::complex<float>(std::cos(2 * M_PI * turns), std::sin(2 * M_PI * turns));
  };
  for (int x = 0; x < half; ++x) {
    const auto across = phase(sample.shift_x * x / problem.columns);
    ramp[2 * x] = across.real(), ramp[2 * x + 1] = across.imag();
  }
  for (int y = 0; y < problem.rows; ++y) {
    const auto down = phase(sample.shift_y * cyclic_shift(y, problem.rows) / problem.rows);
#pragma GCC ivdep
    for (int x = 0; x < 2 * half; x += 2) {
      const int i = 2 * y * half + x;
      const float real = ramp[x] * down.real() - ramp[x + 1] * down.imag();
      const float imaginary = ramp[x] * down.imag() + ramp[x + 1] * down.real();
      const float* label = problem.y_hat + i;
      const float gain = sample.size / (power[i] + problem.penalty);
      error[i] = (label[0] * real - label[1] * imaginary - error[i]) * gain;
      error[i + 1] = (label[0] * imaginary + label[1] * real - error[i + 1]) * gain;
    }
  }
  add_product(sample.x_hat, error, problem.channels, size, w_hat);
}

inline void mask_planes(float* __restrict planes, int count, const float* mask, int cells) {
  for (int plane = 0; plane < count; ++plane, planes += cells) {
    for (int i = 0; i < cells; ++i) planes[i] *= mask[i];
  }
}

// The highest cosine of two stacks of planes within one of the `count` weighted parts.
inline double best_part(const float* seen, const float* known, int channels, int cells,
                        const float* parts, int count, float* __restrict memory) {
  float *seen_squares = memory, *products = memory + cells, *known_squares = products + cells;
  std::fill_n(memory, 3 * cells, 0.0f);
  for (int channel = 0; channel < channels; ++channel, seen += cells, known += cells) {
    for (int i = 0; i < cells; ++i) {
      seen_squares[i] += seen[i] * seen[i];
      products[i] += seen[i] * known[i];
      known_squares[i] += known[i] * known[i];
    }
  }
  double best = -1;
  for (int part = 0; part < count; ++part, parts += cells) {
    const double lengths =
        double(dot(parts, seen_squares, cells)) * dot(parts, known_squares, cells);
    best = std::max(best, dot(parts, products, cells) / std::sqrt(lengths + 1e-6));
  }
  return best;
}

}  // namespace kcf
