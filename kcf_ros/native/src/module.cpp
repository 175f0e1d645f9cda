// The extension's table of functions. native/twins/ documents the single loops.
#include "bind_loops.hpp"
#include "bind_steps.hpp"

namespace kcf {
namespace {

PyObject* bind_seconds_spent(PyObject*) {
  const auto seconds = [](stages::Kind kind) {
    return std::chrono::duration<double>(stages::spent[kind]).count();
  };
  return Py_BuildValue("{sdsdsdsd}", "hog", seconds(stages::kHog), "transforms",
                       seconds(stages::kTransforms), "sampling", seconds(stages::kSampling),
                       "colour", seconds(stages::kColour));
}

PyObject* bind_call_fft(PyObject* arguments) {
  PyObject *function, *its_arguments;
  parse(arguments, "OO!", &function, &PyTuple_Type, &its_arguments);
  GilReleased::end_turn_soon();
  const auto began = std::chrono::steady_clock::now();
  PyObject* result = PyObject_Call(function, its_arguments, nullptr);
  stages::spent[stages::kTransforms] += std::chrono::steady_clock::now() - began;
  GilReleased::begin_turn();
  return result;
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
    KCF_METHOD(measure_texture),
    KCF_METHOD(learn_colours),
    KCF_METHOD(colour_likelihood),
    KCF_METHOD(own_colours),
    KCF_METHOD(describe_fragments),
    KCF_METHOD(fragment_likeness),
    KCF_METHOD(cross_power),
    KCF_METHOD(dft),
    KCF_METHOD(inverse_dft),
    KCF_METHOD(squared_norm),
    KCF_METHOD(normalise_rows),
    KCF_METHOD(blend),
    KCF_METHOD(check_window_model),
    KCF_METHOD(search_window),
    KCF_METHOD(glance),
    KCF_METHOD(train_masked),
    KCF_METHOD(compare_close_ups),
    KCF_METHOD(change_since),
    KCF_METHOD(find_sides),
    KCF_METHOD(call_fft),
    KCF_METHOD(seconds_spent),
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
