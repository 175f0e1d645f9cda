// The sampler's short cut for upright patches of 8-bit colour frames, with the same result.
//
// Two whole rows of the frame are blended first, many bytes at a time. Every row of the patch then
// picks the same columns.
#pragma once

#include <algorithm>
#include <cstdint>

#include "dispatch.hpp"
#include "pick_avx2.hpp"
#include "sample.hpp"

namespace kcf {

class UprightSampler {
 public:
  static bool suits(const Frame& frame, const Placement& at, int spread, int rows, int columns) {
    return is_packed(frame) && has_whole_weights(at, spread) && std::max(rows, columns) <= kRun &&
           spread < std::min(frame.rows, frame.columns) && at.column_x > 0 &&
           (at.column_x * columns + 16) * frame.column_stride < kLongestSpan;
  }

  UprightSampler(const Frame& frame, const Placement& at, int spread, int rows, int columns)
      : frame_(frame), spread_(spread), rows_(rows), columns_(columns) {
    locate(at.x - 0.5f, -0.5f * (columns - 1), at.column_x, frame.columns, spread, columns, left_,
           across_);
    locate(at.y - 0.5f, -0.5f * (rows - 1), at.row_y, frame.rows, spread, rows, top_, down_);
    round_weights(across_, columns);
    round_weights(down_, rows);
    for (int done = columns; done + columns <= kRun; done += columns) {
      std::copy_n(across_, columns, across_ + done);
    }
    const int first = left_[0], step = frame.column_stride;
    start_ = frame.data + first * step - (frame.channel_stride < 0 ? 2 : 0);
    span_ = (left_[columns - 1] + spread - first) * step + 3;
    for (int i = 0; i < columns; ++i) {
      const int right = across_[i] * kWeightSteps;
      left_[i] = (left_[i] - first) * step, weights_[i] = right << 16 | (kWeightSteps - right);
    }
  }

  void fill(float* out, int planes) {
    const int band = kRun / columns_, pixels = rows_ * columns_;
    const bool reversed = frame_.channel_stride < 0;
    const GreyMix grey_of = frame_.mix;
    for (int row = 0; row < kRowsAhead; ++row) prefetch(row);
    blend(0);
    for (int first = 0; first < rows_; first += band, out += band * columns_) {
      const int rows = std::min(band, rows_ - first), count = rows * columns_;
      const auto plane = [&](int k) { return planes == 3 ? out + k * pixels : spare_[k]; };
      float* const colours[3] = {plane(reversed ? 2 : 0), plane(1), plane(reversed ? 0 : 2)};
      bool is_done = false;
      for (int row = first; row < first + rows; ++row) {
        prefetch(row + kRowsAhead);
        // One row ahead, because a load that straddles two fresh stores has to wait for them.
        if (row + 1 < rows_) blend(row + 1);
        is_done = interpolate_at_once(row, (row - first) * columns_, colours);
        if (!is_done) pick(row, (row - first) * columns_);
      }
      if (!is_done) interpolate(count, colours[0], colours[1], colours[2]);
      for (int k = 0; k < 3; ++k) relight(frame_.light, k, plane(k), count);
      if (planes == 3) continue;
      for (int i = 0; i < count; ++i) out[i] = grey_of(spare_[0][i], spare_[1][i], spare_[2][i]);
    }
  }

 private:
  static constexpr int kLongestSpan = 4096, kLine = 64;  // bytes
  static constexpr int kRowsAhead = 4;

  const std::uint8_t* row_at(int y) const {
    return reinterpret_cast<const std::uint8_t*>(start_ + y * frame_.row_stride);
  }

  void prefetch(int row) const {
    if (row >= rows_) return;
    const std::uint8_t *upper = row_at(top_[row]), *lower = row_at(top_[row] + spread_);
    for (int i = 0; i < span_ + kLine - 1; i += kLine) {
      __builtin_prefetch(upper + std::min(i, span_));
      __builtin_prefetch(lower + std::min(i, span_));
      asm volatile("");  // or else GCC drops the loop, which has no effect that it can see
    }
  }

  void blend(int row) {
    const std::uint8_t *upper = row_at(top_[row]), *lower = row_at(top_[row] + spread_);
    std::uint16_t* line = lines_[row % 2];
    const std::uint16_t share = down_[row] * kWeightSteps, rest = kWeightSteps - share;
    const int span = span_;
    const auto part = [&](int start, int count) {
#pragma GCC ivdep
      for (int i = 0; i < count; ++i) {
        line[start + i] = upper[start + i] * rest + lower[start + i] * share;
      }
    };
    line[span] = 0;
    if (span < kLine) return part(0, span);
    // The last part overlaps the one before it, so that no byte is left to a scalar loop.
    for (int start = 0; start < span; start += kLine) part(std::min(start, span - kLine), kLine);
  }

  // Whether this processor picks and interpolates a row in one step, which is then done.
  bool interpolate_at_once([[maybe_unused]] int row, [[maybe_unused]] int done,
                           [[maybe_unused]] float* const (&colours)[3]) const {
#if defined(__x86_64__)
    if (vector_lanes() >= 8 && columns_ >= 8) {
      constexpr int kSteps = kWeightSteps * kWeightSteps;
      pick_avx2(lines_[row % 2], {left_, weights_, columns_, int(spread_ * frame_.column_stride)},
                frame_.offset * kSteps, frame_.gain / kSteps, colours[0] + done, colours[1] + done,
                colours[2] + done);
      return true;
    }
#endif
    return false;
  }

  // One 64-bit load fetches a whole blended pixel.
  void pick(int row, int done) {
    const char* near = reinterpret_cast<const char*>(lines_[row % 2]);
    const char* far = near + 2 * spread_ * frame_.column_stride;
    std::uint64_t *lefts = lefts_ + done, *rights = rights_ + done;
    const int columns = columns_;
#pragma GCC unroll 4
    for (int i = 0; i < columns; ++i) {
      const std::ptrdiff_t at = left_[i];
      lefts[i] = unvectorised(load<std::uint64_t>(near + 2 * at));
      rights[i] = load<std::uint64_t>(far + 2 * at);
    }
  }

  void interpolate(int count, float* __restrict first, float* __restrict second,
                   float* __restrict third) const {
    const auto* left = reinterpret_cast<const std::uint32_t*>(lefts_);
    const auto* right = reinterpret_cast<const std::uint32_t*>(rights_);
    const float gain = frame_.gain / kWeightSteps, offset = frame_.offset * kWeightSteps;
#pragma GCC ivdep
    for (int i = 0; i < count; ++i) {
      const auto level = [&](int a, int b) { return (a + (b - a) * across_[i] - offset) * gain; };
      first[i] = level(left[2 * i] & 65535, right[2 * i] & 65535);
      second[i] = level(left[2 * i] >> 16, right[2 * i] >> 16);
      third[i] = level(left[2 * i + 1] & 65535, right[2 * i + 1] & 65535);
    }
  }

  const Frame& frame_;
  const int spread_, rows_, columns_;
  const char* start_;
  int span_;
  alignas(64) int left_[kRun], top_[kRun], weights_[kRun];
  alignas(64) float across_[kRun], down_[kRun], spare_[3][kRun];
  alignas(64) std::uint16_t lines_[2][kLongestSpan];
  alignas(64) std::uint64_t lefts_[kRun], rights_[kRun];
};

}  // namespace kcf
