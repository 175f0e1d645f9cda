// Checked views of Python arrays, through the buffer protocol, so NumPy's ABI does not matter.
// pybind11/numpy.h must stay out: before pybind11 2.12 it does not work with NumPy 2.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <stdexcept>
#include <string>

namespace kcf {

namespace py = pybind11;
using Given = const py::buffer&;

inline void require(bool condition, const char* name, const char* rule) {
  if (!condition) throw std::invalid_argument(std::string(name) + " must " + rule);
}

enum Access { kRead = PyBUF_RECORDS_RO, kWrite = PyBUF_RECORDS };

// py::buffer_info would allocate for every array of every call.
class Buffer {
 public:
  Buffer(Given object, const char* name, Access access) : name(name) {
    if (PyObject_GetBuffer(object.ptr(), &view, access) != 0) throw py::error_already_set();
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { PyBuffer_Release(&view); }

  bool holds(const char* format) const {
    const char* own = view.format ? view.format : "B";
    return std::strcmp(own + (*own == '=' || *own == '@'), format) == 0;
  }

  Py_buffer view;
  const char* name;
};

enum Element { kReal, kComplex };
constexpr Py_ssize_t kAny = -1;

// A C-contiguous float32 or complex64 array of a given shape. Its size fits an int with room over.
class Array : public Buffer {
 public:
  Array(Given object, const char* name, Access access, Element element,
        std::initializer_list<Py_ssize_t> shape)
      : Buffer(object, name, access) {
    require(holds(element == kReal ? "f" : "Zf"), name,
            element == kReal ? "be float32" : "be complex64");
    require(view.ndim == int(shape.size()), name, "have the right number of dimensions");
    require(view.len > 0 && view.len <= (1 << 30), name, "hold between 1 byte and 1 GiB");
    require(PyBuffer_IsContiguous(&view, 'C'), name, "be C-contiguous");
    require(reinterpret_cast<std::uintptr_t>(view.buf) % alignof(float) == 0, name, "be aligned");
    int axis = 0;
    for (Py_ssize_t length : shape) {
      require(length == kAny || length == view.shape[axis], name, "match the other shapes");
      ++axis;
    }
  }

  int operator[](int axis) const { return int(view.shape[axis]); }
  float* data() const { return static_cast<float*>(view.buf); }
  float* item(int index) const { return data() + index * (floats() / (*this)[0]); }
  int floats() const { return int(view.len / sizeof(float)); }

  void require_apart_from(const Array& other) const {
    require(data() + floats() <= other.data() || other.data() + other.floats() <= data(), name,
            "not overlap another argument");
  }
};

}  // namespace kcf
