// Element-wise steps on stacks of planes and of their spectra (interleaved complex floats).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

namespace kcf {

// For a short row, a call to the library would take longer than the copy.
inline void copy_row(const float* from, int count, float* to) {
  const auto in_parts_of = [&](int part) {
    for (int start = 0; start < count; start += part) {
      const int at = std::min(start, count - part);
      std::memcpy(to + at, from + at, part * sizeof(float));
    }
  };
  count >= 8 ? in_parts_of(8) : count >= 4 ? in_parts_of(4) : in_parts_of(1);
}

// Halving keeps the chain of additions short.
inline float sum_of_lanes(float (&lanes)[16]) {
#pragma GCC unroll 4
  for (int width = 8; width; width /= 2) {
    for (int lane = 0; lane < width; ++lane) lanes[lane] += lanes[lane + width];
  }
  return lanes[0];
}

inline float sum(const float* values, int count) {
  float lanes[16] = {};
  int i = 0;
  for (; i + 16 <= count; i += 16) {
#pragma GCC unroll 1
    for (int lane = 0; lane < 16; ++lane) lanes[lane] += values[i + lane];
  }
  for (int lane = 0; lane < count % 16; ++lane) lanes[lane] += values[i + lane];
  return sum_of_lanes(lanes);
}

// Sums in 16 lanes, which lets the compiler vectorise without reordering.
inline float dot(const float* a, const float* b, int count) {
  float lanes[16] = {};
  int i = 0;
  for (; i + 16 <= count; i += 16) {
#pragma GCC unroll 1
    for (int lane = 0; lane < 16; ++lane) lanes[lane] += a[i + lane] * b[i + lane];
  }
  float sum = 0;
  for (; i < count; ++i) sum += a[i] * b[i];
  for (float lane : lanes) sum += lane;
  return sum;
}

// out = the sum over channels of conj(x) * z.
inline void cross_power(const float* x, const float* z, int channels, int size,
                        float* __restrict out) {
  std::fill_n(out, 2 * size, 0.0f);
  for (int channel = 0; channel < channels; ++channel, x += 2 * size, z += 2 * size) {
    for (int i = 0; i < 2 * size; i += 2) {
      out[i] += x[i] * z[i] + x[i + 1] * z[i + 1];
      out[i + 1] += x[i] * z[i + 1] - x[i + 1] * z[i];
    }
  }
}

// out += x * factor, with one complex factor plane for all channels.
inline void add_product(const float* x, const float* factor, int channels, int size,
                        float* __restrict out) {
  for (int channel = 0; channel < channels; ++channel, x += 2 * size, out += 2 * size) {
    for (int i = 0; i < 2 * size; i += 2) {
      out[i] += x[i] * factor[i] - x[i + 1] * factor[i + 1];
      out[i + 1] += x[i] * factor[i + 1] + x[i + 1] * factor[i];
    }
  }
}

// Parseval's theorem on half spectra, whose columns count twice unless they mirror themselves.
inline double squared_norm(const float* spectrum, int channels, int rows, int columns) {
  const int width = 2 * (columns / 2 + 1);
  double sum = 0;
  for (int channel = 0; channel < channels; ++channel, spectrum += rows * width) {
    float unpaired = 0;
    for (const float* line = spectrum; line < spectrum + rows * width; line += width) {
      unpaired += line[0] * line[0] + line[1] * line[1];
      if (columns % 2 == 0) {
        unpaired += line[width - 2] * line[width - 2] + line[width - 1] * line[width - 1];
      }
    }
    sum += 2.0 * dot(spectrum, spectrum, rows * width) - unpaired;
  }
  return sum / (double(rows) * columns);
}

inline void normalise_rows(float* values, int rows, int columns) {
  for (int row = 0; row < rows; ++row, values += columns) {
    const float gain = 1 / std::sqrt(dot(values, values, columns) + 1e-6f);
    for (int i = 0; i < columns; ++i) values[i] *= gain;
  }
}

inline void blend(float* __restrict model, const float* fresh, int count, float rate) {
  for (int i = 0; i < count; ++i) model[i] += rate * (fresh[i] - model[i]);
}

// Each of `count` complex values becomes about a unit, unless it is as small as `floor`.
inline void whiten(float* spectrum, int count, float floor) {
  for (int i = 0; i < 2 * count; i += 2) {
    const float real = spectrum[i], imaginary = spectrum[i + 1];
    const float gain = 1 / (std::sqrt(real * real + imaginary * imaginary) + floor);
    spectrum[i] = real * gain, spectrum[i + 1] = imaginary * gain;
  }
}

}  // namespace kcf
