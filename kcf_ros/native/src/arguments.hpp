// Checked views of the arguments that several bindings take.
#pragma once

#include <algorithm>

#include "arrays.hpp"
#include "stages.hpp"
#include "tuples.hpp"

namespace kcf {

inline void require_planes(int count) {
  require(count == 1 || count == 3, "a patch", "have 1 or 3 planes");
}

inline Planes planes_of(const Array& patch) { return {patch.data(), patch[0], patch[1], patch[2]}; }

inline void require_cells(int rows, int columns) {
  require(std::min(rows, columns) >= 2 * kCell && std::max(rows, columns) <= 1 << 20, "a patch",
          "have sides of 8 to 1048576 pixels");
}

inline int levels_of(const Array& counts) {
  require(counts[1] == counts[0] && counts[2] == counts[0], "counts", "be a cube of pairs");
  return counts[0];
}

inline Light light_of(const given::Light& light) {
  if (!light) return {};
  const auto& values = *light;
  return {true, {values[0], values[1], values[2]}, {values[3], values[4], values[5]}};
}

inline Frame frame_of(const Buffer& buffer, const given::Source& source) {
  const Py_buffer& view = buffer.view;
  require(view.ndim == 2 || view.ndim == 3, "frame", "have 2 or 3 dimensions");
  const Py_ssize_t channels = view.ndim == 3 ? view.shape[2] : 1;
  require(channels == 1 || channels == 3 || channels == 4, "frame", "have 1, 3 or 4 channels");
  for (int axis : {0, 1}) {
    require(view.shape[axis] > 0 && view.shape[axis] <= 65536, "frame", "have sides of 1 to 65536");
  }
  require(view.strides != nullptr, "frame", "have strides");
  return {static_cast<const char*>(view.buf),
          int(view.shape[0]),
          int(view.shape[1]),
          int(channels),
          view.strides[0],
          view.strides[1],
          view.ndim == 3 ? view.strides[2] : 0,
          source.gain,
          source.offset,
          source.mix,
          light_of(source.light),
          float(source.zoom.x),
          float(source.zoom.y)};
}

inline stages::PixelType pixel_type_of(const Buffer& frame) {
  if (frame.holds("B")) return stages::PixelType::kUint8;
  if (frame.holds("H")) return stages::PixelType::kUint16;
  if (frame.holds("h")) return stages::PixelType::kInt16;
  if (frame.holds("f")) return stages::PixelType::kFloat32;
  require(frame.holds("d"), "frame", "be uint8, uint16, int16, float32 or float64");
  return stages::PixelType::kFloat64;
}

struct Picture {
  explicit Picture(const given::Source& source)
      : pixels(source.pixels, "frame", kRead),
        type(pixel_type_of(pixels)),
        frame(frame_of(pixels, source)) {}

  const Buffer pixels;
  const stages::PixelType type;
  const Frame frame;
};

inline void require_transform_sides(std::initializer_list<int> sides) {
  require(std::max(sides) <= 1024, "a plane", "have sides of at most 1024");
}

}  // namespace kcf
