// The heavy loops, each compiled once for every instruction set, and the time spent in them.
#pragma once

#include <chrono>
#include <cstdint>

#include "cells.hpp"
#include "colour.hpp"
#include "dft.hpp"
#include "dispatch.hpp"
#include "hog.hpp"
#include "sample.hpp"
#include "texture.hpp"
#include "upright.hpp"

namespace kcf::stages {

enum Kind { kSampling, kHog, kTransforms, kColour, kKinds };

// A profiler cannot see into a fused step, so each thread keeps its own account.
inline thread_local std::chrono::steady_clock::duration spent[kKinds];

template <class Work>
void account(Kind kind, const Work& work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  spent[kind] += std::chrono::steady_clock::now() - began;
}

template <class Loop>
void timed(Kind kind, const Loop& loop) {
  account(kind, [&] { run_vectorised(loop); });
}

template <class Loop>
void timed_exactly(Kind kind, const Loop& loop) {
  account(kind, [&] { run_exactly(loop); });
}

enum class PixelType { kUint8, kUint16, kInt16, kFloat32, kFloat64 };

inline void sample(const Frame& frame, PixelType type, Placement at, int spread, float* out,
                   int planes, int rows, int columns) {
  if (is_zoomed(frame)) {
    at = zoomed(at, frame);
    spread = std::max(int(clamp_from_zero(spread * frame.zoom_x + 0.5f, 65536)), 1);
  }
  if (type == PixelType::kUint8 && UprightSampler::suits(frame, at, spread, rows, columns)) {
    return timed_exactly(
        kSampling, [&] { UprightSampler(frame, at, spread, rows, columns).fill(out, planes); });
  }
  const auto sample_as = [&](auto pixel) {
    timed_exactly(kSampling, [&] {
      kcf::sample<decltype(pixel)>(frame, at, spread, out, planes, rows, columns);
    });
  };
  switch (type) {
    case PixelType::kUint8: return sample_as(std::uint8_t{});
    case PixelType::kUint16: return sample_as(std::uint16_t{});
    case PixelType::kInt16: return sample_as(std::int16_t{});
    case PixelType::kFloat32: return sample_as(float{});
    case PixelType::kFloat64: return sample_as(double{});
  }
}

inline void hog(const Planes& image, float floor, float* out, float* memory) {
  timed_exactly(kHog, [&] { kcf::hog(image, floor, out, memory); });
}

inline void cell_features(const Planes& patch, const Recipe& recipe, float* out, float* memory,
                          const Upcoming& upcoming = {}) {
  timed(kHog, [&] { kcf::cell_features(patch, recipe, out, memory, upcoming); });
}

inline void measure_texture(const Planes& patch, TextureRule rule, const float* window,
                            float* texture, float* channel, float* memory) {
  timed(kColour, [&] { kcf::measure_texture(patch, rule, window, texture, channel, memory); });
}

inline void dft(const Transform& plan, const float* planes, float* out, float* memory) {
  timed(kTransforms, [&] { kcf::dft(plan, planes, out, memory); });
}

inline void inverse_dft(const Transform& plan, const float* spectra, float* out, float* memory) {
  timed(kTransforms, [&] { kcf::inverse_dft(plan, spectra, out, memory); });
}

inline void learn_colours(const Planes& patch, const float* texture, Levels levels,
                          const Regions& at, float rate, float* counts) {
  timed(kColour, [&] { kcf::learn_colours(patch, texture, levels, at, rate, counts); });
}

inline void colour_likelihood(const Planes& patch, const float* texture, Levels levels,
                              const float* counts, float* out) {
  timed(kColour, [&] { kcf::colour_likelihood(patch, texture, levels, counts, out); });
}

}  // namespace kcf::stages
