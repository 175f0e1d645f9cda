// Cuts a shifted, scaled and turned patch out of a frame, reading no other pixel.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace kcf {

struct Frame {
  const char* data;
  int rows, columns, channels;
  std::ptrdiff_t row_stride, column_stride, channel_stride;
  float gain, offset;  // Pixel value to 0..1.
};

// The patch's centre in the frame, and the frame's step for one patch column and one patch row.
struct Placement {
  float x, y, column_x, column_y, row_x, row_y;
};

// Rows are worked in runs of this many pixels, which stay in the first-level cache.
constexpr int kRun = 256;

struct Run {
  int left[kRun], top[kRun];
  float across[kRun], down[kRun];
  float colour[3][kRun];
};

template <class Value>
Value load(const char* address) {
  Value value;
  std::memcpy(&value, address, sizeof value);
  return value;
}

// NaN becomes 0, so the result is always safe as an index.
inline float clamp_from_zero(float value, float limit) {
  value = value > 0 ? value : 0;
  return value < limit ? value : limit;
}

inline float grey_of(float blue, float green, float red) {
  return 0.114f * blue + 0.587f * green + 0.299f * red;
}

inline float bilinear(float a, float b, float c, float d, float across, float down) {
  const float upper = a + (b - a) * across, lower = c + (d - c) * across;
  return upper + (lower - upper) * down;
}

inline void locate(const Frame& frame, const Placement& at, float column, float row, int count,
                   Run& run) {
  const float x0 = at.x - 0.5f + row * at.row_x, y0 = at.y - 0.5f + row * at.row_y;
  const float column_x = at.column_x, column_y = at.column_y;
  const float last_x = frame.columns - 1, last_y = frame.rows - 1;
  const int last_left = std::max(frame.columns - 2, 0), last_top = std::max(frame.rows - 2, 0);
  for (int i = 0; i < count; ++i) {
    const float x = clamp_from_zero(x0 + (column + i) * column_x, last_x);
    const float y = clamp_from_zero(y0 + (column + i) * column_y, last_y);
    const int left = int(x) < last_left ? int(x) : last_left;
    const int top = int(y) < last_top ? int(y) : last_top;
    run.left[i] = left;
    run.top[i] = top;
    run.across[i] = x - left;
    run.down[i] = y - top;
  }
}

// Any pixel type and any strides, one value at a time.
template <class Pixel>
void read_strided(const Frame& frame, int count, Run& run) {
  const std::ptrdiff_t right = frame.columns > 1 ? frame.column_stride : 0;
  const std::ptrdiff_t below = frame.rows > 1 ? frame.row_stride : 0;
  const float gain = frame.gain, offset = frame.offset;
  float corners[4][kRun];
  for (int channel = 0; channel < std::min(frame.channels, 3); ++channel) {
    const char* plane = frame.data + channel * frame.channel_stride;
    for (int i = 0; i < count; ++i) {
      const char* pixel = plane + run.top[i] * frame.row_stride + run.left[i] * frame.column_stride;
      corners[0][i] = load<Pixel>(pixel);
      corners[1][i] = load<Pixel>(pixel + right);
      corners[2][i] = load<Pixel>(pixel + below);
      corners[3][i] = load<Pixel>(pixel + below + right);
    }
    for (float* corner : corners) {
      for (int i = 0; i < count; ++i) corner[i] = clamp_from_zero((corner[i] - offset) * gain, 1);
    }
    for (int i = 0; i < count; ++i) {
      run.colour[channel][i] = bilinear(corners[0][i], corners[1][i], corners[2][i], corners[3][i],
                                        run.across[i], run.down[i]);
    }
  }
}

// Whether the frame is 8-bit BGR or RGB, with or without alpha, as cameras send it.
inline bool is_packed(const Frame& frame) {
  return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && frame.channels >= 3 && frame.rows > 1 &&
         frame.columns > 1 && std::abs(frame.channel_stride) == 1 &&
         (frame.column_stride == 3 || frame.column_stride == 4);
}

// One 32-bit load fetches a whole pixel. Both loads of a row stay within its two pixels.
inline void read_packed(const Frame& frame, int count, Run& run) {
  const bool reversed = frame.channel_stride < 0;
  const char* first = frame.data - (reversed ? 2 : 0);
  const std::ptrdiff_t step = frame.column_stride, below = frame.row_stride;
  const float gain = frame.gain, offset = frame.offset;
  std::int32_t words[4][kRun];
  for (int i = 0; i < count; ++i) {
    const char* pixel = first + run.top[i] * below + run.left[i] * step;
    words[0][i] = load<std::int32_t>(pixel);
    words[1][i] = load<std::int32_t>(pixel + step - 1);
    words[2][i] = load<std::int32_t>(pixel + below);
    words[3][i] = load<std::int32_t>(pixel + below + step - 1);
  }
  for (int byte = 0; byte < 3; ++byte) {
    float* colour = run.colour[reversed ? 2 - byte : byte];
    const int left = 8 * byte, right = left + 8;
    for (int i = 0; i < count; ++i) {
      const float value =
          bilinear(words[0][i] >> left & 255, words[1][i] >> right & 255, words[2][i] >> left & 255,
                   words[3][i] >> right & 255, run.across[i], run.down[i]);
      colour[i] = (value - offset) * gain;
    }
  }
}

// Adds `weight` times the patch to `out`, which has one grey plane or three BGR planes.
template <class Pixel>
void add_patch(const Frame& frame, const Placement& at, float weight, float* out, int planes,
               int rows, int columns, float shift_x, float shift_y) {
  Run run;
  const bool packed = std::is_same_v<Pixel, std::uint8_t> && is_packed(frame);
  for (int row = 0; row < rows; ++row) {
    for (int start = 0; start < columns; start += kRun) {
      const int count = std::min(kRun, columns - start);
      locate(frame, at, start - 0.5f * (columns - 1) + shift_x, row - 0.5f * (rows - 1) + shift_y,
             count, run);
      packed ? read_packed(frame, count, run) : read_strided<Pixel>(frame, count, run);
      if (planes == 1 && frame.channels >= 3) {
        for (int i = 0; i < count; ++i) {
          run.colour[0][i] = grey_of(run.colour[0][i], run.colour[1][i], run.colour[2][i]);
        }
      }
      for (int plane = 0; plane < planes; ++plane) {
        const float* colour = run.colour[frame.channels >= 3 ? plane : 0];
        float* line = out + (std::ptrdiff_t(plane) * rows + row) * columns + start;
        for (int i = 0; i < count; ++i) line[i] += weight * colour[i];
      }
    }
  }
}

// Each patch pixel is the mean of taps x taps bilinear samples, spread evenly over its area.
template <class Pixel>
void sample(const Frame& frame, const Placement& at, int taps, float* out, int planes, int rows,
            int columns) {
  std::fill_n(out, std::ptrdiff_t(planes) * rows * columns, 0.0f);
  for (int tap = 0; tap < taps * taps; ++tap) {
    add_patch<Pixel>(frame, at, 1.0f / (taps * taps), out, planes, rows, columns,
                     (tap % taps + 0.5f) / taps - 0.5f, (tap / taps + 0.5f) / taps - 0.5f);
  }
}

}  // namespace kcf
