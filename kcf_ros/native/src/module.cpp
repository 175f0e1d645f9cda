// The Python bindings: check the arguments, release the GIL, run the loop.
// kcf_ros/native/twins.py documents each function.
#include "arrays.hpp"
#include "cells.hpp"
#include "colour.hpp"
#include "dft.hpp"
#include "dispatch.hpp"
#include "gil.hpp"
#include "hog.hpp"
#include "sample.hpp"
#include "spectra.hpp"

namespace kcf {
namespace {

template <class... Targets>
void parse(PyObject* arguments, const char* format, Targets*... targets) {
  if (!PyArg_ParseTuple(arguments, format, targets...)) throw PythonError{};
}

// A light pass over fewer floats than this is over before another thread could take the GIL.
constexpr int kWorthReleasing = 16384;

// A transform costs about eight light passes.
int heavy(const Array& planes) { return 8 * std::min(planes.floats(), kWorthReleasing); }

template <class Loop>
void run(const Loop& loop, int floats = kWorthReleasing) {
  if (floats < kWorthReleasing) return run_vectorised(loop);
  GilReleased gil;
  run_vectorised(loop);
  gil.take_back();
}

void require_planes(int count) {
  require(count == 1 || count == 3, "a patch", "have 1 or 3 planes");
}

Planes planes_of(const Array& patch) { return {patch.data(), patch[0], patch[1], patch[2]}; }

void require_cells(int rows, int columns) {
  require(std::min(rows, columns) >= 2 * kCell && std::max(rows, columns) <= 1 << 20, "a patch",
          "have sides of 8 to 1048576 pixels");
}

int levels_of(const Array& counts) {
  require(counts[1] == counts[0] && counts[2] == counts[0], "counts", "be a cube of pairs");
  return counts[0];
}

Frame frame_of(const Buffer& buffer, float gain, float offset, GreyMix mix) {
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
          mix};
}

template <class Pixel>
void sample_all(const Frame& frame, const Array& placements, int spread, const Array& out) {
  run([&] {
    for (int patch = 0; patch < out[0]; ++patch) {
      const float* at = placements.item(patch);
      sample<Pixel>(frame, {at[0], at[1], at[2], at[3], at[4], at[5]}, spread, out.item(patch),
                    out[1], out[2], out[3]);
    }
  });
}

PyObject* bind_sample(PyObject* arguments) {
  PyObject *frame_object, *placements_object, *out_object;
  float gain, offset;
  GreyMix mix;
  int spread;
  parse(arguments, "Off(ff)OiO", &frame_object, &gain, &offset, &mix.blue, &mix.red,
        &placements_object, &spread, &out_object);
  const Buffer pixels(frame_object, "frame", kRead);
  const Frame frame = frame_of(pixels, gain, offset, mix);
  const Array placements(placements_object, "placements", kRead, kReal, {kAny, 6});
  const Array out(out_object, "out", kWrite, kReal, {placements[0], kAny, kAny, kAny});
  require_planes(out[1]);
  require(spread >= 1, "spread", "be at least 1");
  if (pixels.holds("B")) sample_all<std::uint8_t>(frame, placements, spread, out);
  else if (pixels.holds("H")) sample_all<std::uint16_t>(frame, placements, spread, out);
  else if (pixels.holds("h")) sample_all<std::int16_t>(frame, placements, spread, out);
  else if (pixels.holds("f")) sample_all<float>(frame, placements, spread, out);
  else if (pixels.holds("d")) sample_all<double>(frame, placements, spread, out);
  else require(false, "frame", "be uint8, uint16, int16, float32 or float64");
  Py_RETURN_NONE;
}

PyObject* bind_hog(PyObject* arguments) {
  PyObject *patch_object, *out_object;
  float floor;
  parse(arguments, "OfO", &patch_object, &floor, &out_object);
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny});
  const int rows = patch[0], columns = patch[1];
  require_cells(rows, columns);
  const Array out(out_object, "out", kWrite, kReal, {kHogChannels, rows / kCell, columns / kCell});
  out.require_apart_from(patch);
  float* memory = scratch(hog_scratch_size(rows, columns));
  run([&] { hog({patch.data(), 1, rows, columns}, floor, out.data(), memory); });
  Py_RETURN_NONE;
}

PyObject* bind_cell_features(PyObject* arguments) {
  PyObject *patches_object, *projection_object, *window_object, *out_object;
  GreyMix mix;
  float floor, grey_spread, colour_spread;
  parse(arguments, "O(ff)OfffOO", &patches_object, &mix.blue, &mix.red, &projection_object, &floor,
        &grey_spread, &colour_spread, &window_object, &out_object);
  const Array patches(patches_object, "patches", kRead, kReal, {kAny, kAny, kAny, kAny});
  const int planes = patches[1], rows = patches[2], columns = patches[3];
  require_planes(planes);
  require_cells(rows, columns);
  const Array projection(projection_object, "projection", kRead, kReal, {kAny, kHogChannels});
  const Array window(window_object, "window", kRead, kReal, {rows / kCell, columns / kCell});
  const Array out(out_object, "out", kWrite, kReal,
                  {patches[0], projection[0] + planes, window[0], window[1]});
  for (const Array* input : {&patches, &projection, &window}) out.require_apart_from(*input);
  const Recipe recipe{projection.data(), projection[0], floor,        grey_spread,
                      colour_spread,     mix,           window.data()};
  float* memory = scratch(cell_features_scratch_size(rows, columns));
  run([&] {
    for (int patch = 0; patch < patches[0]; ++patch) {
      cell_features({patches.item(patch), planes, rows, columns}, recipe, out.item(patch), memory);
    }
  });
  Py_RETURN_NONE;
}

PyObject* bind_learn_colours(PyObject* arguments) {
  PyObject *patch_object, *counts_object;
  Regions at;
  float rate;
  parse(arguments, "O(ff)(ff)(ff)(ff)fO", &patch_object, &at.x, &at.y, &at.core_width,
        &at.core_height, &at.box_width, &at.box_height, &at.outer_width, &at.outer_height, &rate,
        &counts_object);
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny, kAny});
  require_planes(patch[0]);
  const Array counts(counts_object, "counts", kWrite, kReal, {kAny, kAny, kAny, 2});
  const int levels = levels_of(counts);
  counts.require_apart_from(patch);
  run([&] { learn_colours(planes_of(patch), levels, at, rate, counts.data()); },
      patch.floats() / 4);
  Py_RETURN_NONE;
}

PyObject* bind_colour_likelihood(PyObject* arguments) {
  PyObject *patch_object, *counts_object, *out_object;
  parse(arguments, "OOO", &patch_object, &counts_object, &out_object);
  const Array out(out_object, "out", kWrite, kReal, {kAny, kAny});
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kCell * out[0], kCell * out[1]});
  require_planes(patch[0]);
  const Array counts(counts_object, "counts", kRead, kReal, {kAny, kAny, kAny, 2});
  const int levels = levels_of(counts);
  out.require_apart_from(patch);
  out.require_apart_from(counts);
  run([&] { colour_likelihood(planes_of(patch), levels, counts.data(), out.data()); },
      patch.floats() / 4);
  Py_RETURN_NONE;
}

Transform transform_of(const Array& planes, const Array& spectra, const Array& left,
                       const Array& right) {
  require(std::max({planes[1], planes[2], spectra[1], spectra[2]}) <= 1024, "a plane",
          "have sides of at most 1024");
  return {left.data(), right.data(), planes[0], planes[1], planes[2], spectra[1], 2 * spectra[2]};
}

PyObject* bind_dft(PyObject* arguments) {
  PyObject *planes_object, *left_object, *right_object, *out_object;
  parse(arguments, "OOOO", &planes_object, &left_object, &right_object, &out_object);
  const Array planes(planes_object, "planes", kRead, kReal, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kComplex, {planes[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {2 * (out[1] / 2 + 1), planes[1]});
  const Array right(right_object, "right", kRead, kReal, {planes[2], 2 * out[2]});
  for (const Array* input : {&planes, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(planes, out, left, right);
  float* memory = scratch(plan.scratch_size());
  run([&] { dft(plan, planes.data(), out.data(), memory); }, heavy(planes));
  Py_RETURN_NONE;
}

PyObject* bind_inverse_dft(PyObject* arguments) {
  PyObject *spectra_object, *left_object, *right_object, *out_object;
  parse(arguments, "OOOO", &spectra_object, &left_object, &right_object, &out_object);
  const Array spectra(spectra_object, "spectra", kRead, kComplex, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kReal, {spectra[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {out[1], 2 * (spectra[1] / 2 + 1)});
  const Array right(right_object, "right", kRead, kReal, {2 * spectra[2], out[2]});
  for (const Array* input : {&spectra, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(out, spectra, left, right);
  float* memory = scratch(plan.scratch_size());
  run([&] { inverse_dft(plan, spectra.data(), out.data(), memory); }, heavy(out));
  Py_RETURN_NONE;
}

PyObject* bind_add_product(PyObject* arguments) {
  PyObject *x_object, *factor_object, *out_object;
  parse(arguments, "OOO", &x_object, &factor_object, &out_object);
  const Array x(x_object, "x", kRead, kComplex, {kAny, kAny, kAny});
  const Array factor(factor_object, "factor", kRead, kComplex, {x[1], x[2]});
  const Array out(out_object, "out", kWrite, kComplex, {x[0], x[1], x[2]});
  out.require_apart_from(x);
  out.require_apart_from(factor);
  run([&] { add_product(x.data(), factor.data(), x[0], x[1] * x[2], out.data()); }, x.floats());
  Py_RETURN_NONE;
}

PyObject* bind_cross_power(PyObject* arguments) {
  PyObject *x_object, *z_object, *out_object;
  parse(arguments, "OOO", &x_object, &z_object, &out_object);
  const Array x(x_object, "x", kRead, kComplex, {kAny, kAny, kAny});
  const Array z(z_object, "z", kRead, kComplex, {x[0], x[1], x[2]});
  const Array out(out_object, "out", kWrite, kComplex, {x[1], x[2]});
  out.require_apart_from(x);
  out.require_apart_from(z);
  run([&] { cross_power(x.data(), z.data(), x[0], x[1] * x[2], out.data()); }, x.floats());
  Py_RETURN_NONE;
}

PyObject* bind_squared_norm(PyObject* arguments) {
  PyObject* spectrum_object;
  int columns;
  parse(arguments, "Oi", &spectrum_object, &columns);
  require(columns > 0, "columns", "be positive");
  const Array spectrum(spectrum_object, "spectrum", kRead, kComplex, {kAny, kAny, columns / 2 + 1});
  double norm;
  run([&] { norm = squared_norm(spectrum.data(), spectrum[0], spectrum[1], columns); },
      spectrum.floats());
  return PyFloat_FromDouble(norm);
}

PyObject* bind_normalise_rows(PyObject* arguments) {
  PyObject* rows_object;
  parse(arguments, "O", &rows_object);
  const Array rows(rows_object, "rows", kWrite, kReal, {kAny, kAny});
  run([&] { normalise_rows(rows.data(), rows[0], rows[1]); }, rows.floats());
  Py_RETURN_NONE;
}

PyObject* bind_blend(PyObject* arguments) {
  PyObject *model_object, *fresh_object;
  float rate;
  parse(arguments, "OOf", &model_object, &fresh_object, &rate);
  const Element element = Buffer(model_object, "model", kRead).holds("Zf") ? kComplex : kReal;
  const Array model(model_object, "model", kWrite, element, {kAny, kAny, kAny});
  const Array fresh(fresh_object, "fresh", kRead, element, {model[0], model[1], model[2]});
  model.require_apart_from(fresh);
  run([&] { blend(model.data(), fresh.data(), model.floats(), rate); }, model.floats());
  Py_RETURN_NONE;
}

PyObject* bind_instruction_set(PyObject*) {
  return PyUnicode_FromString(kInstructionSets[instruction_set]);
}

PyObject* bind_limit_instruction_set(PyObject* arguments) {
  int level;
  parse(arguments, "i", &level);
  instruction_set = std::clamp(level, 0, widest_supported());
  Py_RETURN_NONE;
}

template <PyObject* (*function)(PyObject*)>
PyObject* guarded(PyObject*, PyObject* arguments) {
  try {
    return function(arguments);
  } catch (const PythonError&) {
  } catch (const std::invalid_argument& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  }
  return nullptr;
}

#define KCF_METHOD(name) {#name, guarded<bind_##name>, METH_VARARGS, nullptr}

PyMethodDef methods[] = {
    KCF_METHOD(sample),
    KCF_METHOD(hog),
    KCF_METHOD(cell_features),
    KCF_METHOD(learn_colours),
    KCF_METHOD(colour_likelihood),
    KCF_METHOD(cross_power),
    KCF_METHOD(dft),
    KCF_METHOD(inverse_dft),
    KCF_METHOD(add_product),
    KCF_METHOD(squared_norm),
    KCF_METHOD(normalise_rows),
    KCF_METHOD(blend),
    KCF_METHOD(instruction_set),
    KCF_METHOD(limit_instruction_set),
    {},
};

PyModuleDef module = {PyModuleDef_HEAD_INIT, "_loops", nullptr, -1, methods, {}, {}, {}, {}};

}  // namespace
}  // namespace kcf

PyMODINIT_FUNC PyInit__loops() {
  kcf::instruction_set = kcf::widest_supported();
  return PyModule_Create(&kcf::module);
}
