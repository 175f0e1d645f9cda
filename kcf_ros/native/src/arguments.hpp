// Checked views of the arguments that several bindings take.
#pragma once

#include <algorithm>

#include "arrays.hpp"
#include "stages.hpp"

namespace kcf {

template <class... Targets>
void parse(PyObject* arguments, const char* format, Targets*... targets) {
  if (!PyArg_ParseTuple(arguments, format, targets...)) throw PythonError{};
}

// A tuple of a given length.
class Fields {
 public:
  Fields(PyObject* tuple, const char* name, Py_ssize_t count) : tuple_(tuple) {
    require(PyTuple_Check(tuple) && PyTuple_GET_SIZE(tuple) == count, name,
            "be a tuple of the right length");
  }

  PyObject* operator[](int index) const { return PyTuple_GET_ITEM(tuple_, index); }

  double number(int index) const {
    const double value = PyFloat_AsDouble((*this)[index]);
    if (value == -1 && PyErr_Occurred()) throw PythonError{};
    return value;
  }

 private:
  PyObject* tuple_;
};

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

inline Light light_of(PyObject* object) {
  Light light{object != Py_None, {}, {}};
  if (!light.is_set) return light;
  const Fields values(object, "light", 6);
  for (int k = 0; k < 3; ++k) {
    light.gains[k] = values.number(k), light.offsets[k] = values.number(3 + k);
  }
  return light;
}

inline Frame frame_of(const Buffer& buffer, float gain, float offset, GreyMix mix,
                      PyObject* light) {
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
          gain,
          offset,
          mix,
          light_of(light)};
}

inline stages::PixelType pixel_type_of(const Buffer& frame) {
  if (frame.holds("B")) return stages::PixelType::kUint8;
  if (frame.holds("H")) return stages::PixelType::kUint16;
  if (frame.holds("h")) return stages::PixelType::kInt16;
  if (frame.holds("f")) return stages::PixelType::kFloat32;
  require(frame.holds("d"), "frame", "be uint8, uint16, int16, float32 or float64");
  return stages::PixelType::kFloat64;
}

inline void require_transform_sides(std::initializer_list<int> sides) {
  require(std::max(sides) <= 1024, "a plane", "have sides of at most 1024");
}

}  // namespace kcf
