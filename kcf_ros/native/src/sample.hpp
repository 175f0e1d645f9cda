// Cuts a shifted, scaled and turned patch out of a frame, reading no other pixel.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace kcf {

// The shares of blue and red in grey. Green has the rest, so equal channels keep their value.
struct GreyMix {
  float blue, red;
  float operator()(float b, float g, float r) const { return g + blue * (b - g) + red * (r - g); }
};

// A gain and an offset for each of blue, green and red, which undo a change of light.
struct Light {
  bool is_set;
  float gains[3], offsets[3];
};

struct Frame {
  const char* data;
  int rows, columns, channels;
  std::ptrdiff_t row_stride, column_stride, channel_stride;
  float gain, offset;  // Pixel value to 0..1.
  GreyMix mix;
  Light light;
  float zoom_x, zoom_y;  // Its pixels for each of the picture that it stands for.
};

// The patch's centre in the frame, and the frame's step for one patch column and one patch row.
struct Placement {
  float x, y, column_x, column_y, row_x, row_y;
};

inline bool is_zoomed(const Frame& frame) { return frame.zoom_x != 1 || frame.zoom_y != 1; }

// From the picture's pixels to the frame's. The first pixels of both share their middle.
inline Placement zoomed(const Placement& at, const Frame& frame) {
  const float across = frame.zoom_x, down = frame.zoom_y;
  return {(at.x - 0.5f) * across + 0.5f, (at.y - 0.5f) * down + 0.5f, at.column_x * across,
          at.column_y * down,            at.row_x * across,           at.row_y * down};
}

// Rows are worked in runs of this many pixels, which stay in the first-level cache.
constexpr int kRun = 256;

// For each patch pixel: the upper left of its four frame pixels, and the weights of the others.
struct Run {
  alignas(64) int left[kRun], top[kRun];
  alignas(64) float across[kRun], down[kRun];
  int count, spread_x, spread_y;
};

template <class Value>
Value load(const char* address) {
  Value value;
  std::memcpy(&value, address, sizeof value);
  return value;
}

// Keeps a loop of scattered loads scalar: put together lane by lane, vectors are slower.
template <class Value>
Value unvectorised(Value value) {
  asm("" : "+r"(value));
  return value;
}

// NaN becomes 0, so the result is always safe as an index.
inline float clamp_from_zero(float value, float limit) {
  value = value > 0 ? value : 0;
  return value < limit ? value : limit;
}

inline void relight(const Light& light, int colour, float* __restrict values, int count) {
  if (!light.is_set) return;
  const float gain = light.gains[colour], offset = light.offsets[colour];
  for (int i = 0; i < count; ++i) values[i] = clamp_from_zero(values[i] * gain + offset, 1);
}

inline float bilinear(float a, float b, float c, float d, float across, float down) {
  const float upper = a + (b - a) * across, lower = c + (d - c) * across;
  return upper + (lower - upper) * down;
}

// Places one coordinate of a run: start + (first + i) * step.
inline void locate(float start, float first, float step, int length, int spread, int count,
                   int* __restrict before, float* __restrict weight) {
  const float lead = 0.5f * std::max(spread - 1, 0), inverse = 1.0f / std::max(spread, 1);
  const float last = length - 1, last_before = length - 1 - spread;
  for (int i = 0; i < count; ++i) {
    const float position = clamp_from_zero(start + (first + i) * step, last);
    before[i] = int(clamp_from_zero(position - lead, last_before));
    weight[i] = (position - before[i]) * inverse;
  }
}

// The weights of an upright patch with a small spread are whole 256ths. 8-bit pixels then
// interpolate without rounding, so either axis may come first.
constexpr int kWeightSteps = 256;

inline bool has_whole_weights(const Placement& at, int spread) {
  return at.column_y == 0 && at.row_x == 0 && spread <= 2;
}

inline void round_weights(float* weights, int count) {
  for (int i = 0; i < count; ++i) {
    weights[i] = int(weights[i] * kWeightSteps + 0.5f) * (1.0f / kWeightSteps);
  }
}

// Any pixel type and any strides, one value at a time.
template <class Pixel>
void read_strided(const Frame& frame, const Run& run, int channel, float* __restrict out) {
  const std::ptrdiff_t right = run.spread_x * frame.column_stride;
  const std::ptrdiff_t below = run.spread_y * frame.row_stride;
  const float gain = frame.gain, offset = frame.offset;
  const char* plane = frame.data + channel * frame.channel_stride;
  alignas(64) float corners[4][kRun];
  for (int i = 0; i < run.count; ++i) {
    const char* pixel = plane + run.top[i] * frame.row_stride + run.left[i] * frame.column_stride;
    corners[0][i] = load<Pixel>(pixel);
    corners[1][i] = load<Pixel>(pixel + right);
    corners[2][i] = load<Pixel>(pixel + below);
    corners[3][i] = load<Pixel>(pixel + below + right);
  }
  for (int i = 0; i < run.count; ++i) {
    // 8-bit values are scaled last, as read_packed does, so that layout never changes a track.
    constexpr bool bytes = std::is_same_v<Pixel, std::uint8_t>;
    const auto at = [&](int k) {
      return bytes ? corners[k][i] : clamp_from_zero((corners[k][i] - offset) * gain, 1);
    };
    const float value = bilinear(at(0), at(1), at(2), at(3), run.across[i], run.down[i]);
    out[i] = bytes ? (value - offset) * gain : value;
  }
}

// Whether the frame is 8-bit BGR or RGB, with or without alpha, as cameras send it.
inline bool is_packed(const Frame& frame) {
  return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && frame.channels >= 3 && frame.columns > 1 &&
         std::abs(frame.channel_stride) == 1 &&
         (frame.column_stride == 3 || frame.column_stride == 4) &&
         std::abs(frame.row_stride) < (1 << 30) / frame.rows;
}

// One 32-bit load fetches a whole pixel. Its spare byte lies between the left and right pixels.
inline void read_packed(const Frame& frame, const Run& run, float* const (&colours)[3]) {
  const bool reversed = frame.channel_stride < 0;
  const int step = frame.column_stride, row_stride = frame.row_stride, count = run.count;
  const float gain = frame.gain, offset = frame.offset;
  alignas(64) std::int32_t offsets[kRun], words[4][kRun];
  for (int i = 0; i < count; ++i) offsets[i] = run.top[i] * row_stride + run.left[i] * step;
  const char* upper = frame.data - (reversed ? 2 : 0);
  const char* lower = upper + run.spread_y * row_stride;
  const int right = run.spread_x * step - 1;
  // A new frame is not in the cache, and its rows are too short for the processor to foresee.
  for (int i = 0; i < count; i += run.spread_x > 2 ? 1 : 4) {
    __builtin_prefetch(upper + offsets[i]);
    __builtin_prefetch(lower + right + offsets[i]);
  }
  if (right == 2 && run.spread_y * row_stride >= 2) {
    // Neighbours come in one 64-bit load, whose spare bytes lie between the two rows.
    alignas(64) std::uint64_t above[kRun], below[kRun];
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
      above[i] = unvectorised(load<std::uint64_t>(upper + offsets[i]));
      below[i] = unvectorised(load<std::uint64_t>(lower - 2 + offsets[i]));
    }
    for (int i = 0; i < count; ++i) {
      words[0][i] = above[i];
      words[1][i] = above[i] >> 16;
      words[2][i] = below[i] >> 16;
      words[3][i] = below[i] >> 32;
    }
  } else {
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
      const int at = offsets[i];
      words[0][i] = unvectorised(load<std::int32_t>(upper + at));
      words[1][i] = load<std::int32_t>(upper + right + at);
      words[2][i] = load<std::int32_t>(lower + at);
      words[3][i] = load<std::int32_t>(lower + right + at);
    }
  }
  float* __restrict first = colours[reversed ? 2 : 0], * __restrict second = colours[1], * __restrict third = colours[reversed ? 0 : 2];
#pragma GCC ivdep
  for (int i = 0; i < count; ++i) {
    const auto level = [&](int shift) {
      const float value = bilinear(words[0][i] >> shift & 255, words[1][i] >> (shift + 8) & 255,
                                   words[2][i] >> shift & 255, words[3][i] >> (shift + 8) & 255,
                                   run.across[i], run.down[i]);
      return (value - offset) * gain;
    };
    first[i] = level(0);
    second[i] = level(8);
    third[i] = level(16);
  }
}

// `out` has one grey plane or three BGR planes. Each of its pixels is interpolated between four
// frame pixels that lie `spread` apart, which calms the aliasing of large steps at no extra cost.
template <class Pixel>
void sample(const Frame& frame, const Placement& at, int spread, float* out, int planes, int rows,
            int columns) {
  const bool packed = std::is_same_v<Pixel, std::uint8_t> && is_packed(frame);
  const int pixels = rows * columns;
  const GreyMix grey_of = frame.mix;
  Run run;
  run.spread_x = std::min(spread, frame.columns - 1);
  // At very large steps the time goes into fetching rows, so one row serves for both.
  run.spread_y = spread > 4 ? 0 : std::min(spread, frame.rows - 1);
  alignas(64) float spare[3][kRun];

  // A run goes on through the ends of rows, so that narrow patches fill the vectors too.
  for (int start = 0; start < pixels; start += kRun) {
    run.count = std::min(kRun, pixels - start);
    for (int done = 0; done < run.count;) {
      const int column = (start + done) % columns;
      const int count = std::min(columns - column, run.count - done);
      const float y = (start + done) / columns - 0.5f * (rows - 1);
      const float x = column - 0.5f * (columns - 1);
      locate(at.x - 0.5f + y * at.row_x, x, at.column_x, frame.columns, run.spread_x, count,
             run.left + done, run.across + done);
      locate(at.y - 0.5f + y * at.row_y, x, at.column_y, frame.rows, run.spread_y, count,
             run.top + done, run.down + done);
      done += count;
    }
    if (has_whole_weights(at, spread)) {
      round_weights(run.across, run.count);
      round_weights(run.down, run.count);
    }
    float* line = out + start;
    if (frame.channels < 3) {
      read_strided<Pixel>(frame, run, 0, line);
      relight(frame.light, 1, line, run.count);
      for (int plane = 1; plane < planes; ++plane)
        std::copy_n(line, run.count, line + plane * pixels);
      continue;
    }
    const auto plane = [&](int index) {
      return planes == 3 ? line + index * pixels : spare[index];
    };
    if (packed) {
      read_packed(frame, run, {plane(0), plane(1), plane(2)});
    } else {
      for (int index = 0; index < 3; ++index) read_strided<Pixel>(frame, run, index, plane(index));
    }
    for (int index = 0; index < 3; ++index) relight(frame.light, index, plane(index), run.count);
    if (planes == 1) {
      for (int i = 0; i < run.count; ++i) line[i] = grey_of(spare[0][i], spare[1][i], spare[2][i]);
    }
  }
}

}  // namespace kcf
