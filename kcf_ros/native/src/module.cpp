// The extension's functions. native/twins/ documents the single loops.
#include <map>

#include "bind_loops.hpp"
#include "bind_steps.hpp"

namespace kcf {
namespace {

std::map<std::string, double> seconds_spent() {
  const auto seconds = [](stages::Kind kind) {
    return std::chrono::duration<double>(stages::spent[kind]).count();
  };
  return {{"hog", seconds(stages::kHog)},
          {"transforms", seconds(stages::kTransforms)},
          {"sampling", seconds(stages::kSampling)},
          {"colour", seconds(stages::kColour)}};
}

py::object call_fft(const py::function& function, const py::tuple& arguments) {
  GilReleased::end_turn_soon();
  const auto began = std::chrono::steady_clock::now();
  py::object result = function(*arguments);
  stages::spent[stages::kTransforms] += std::chrono::steady_clock::now() - began;
  GilReleased::begin_turn();
  return result;
}

}  // namespace
}  // namespace kcf

PYBIND11_MODULE(_loops, module) {
  using namespace kcf;
  instruction_set = widest_supported();
  py::class_<WindowModel>(module, "_WindowModel", py::module_local());
  module.def("sample", bind_sample)
      .def("decimate", bind_decimate)
      .def("hog", bind_hog)
      .def("cell_features", bind_cell_features)
      .def("measure_texture", bind_measure_texture)
      .def("learn_colours", bind_learn_colours)
      .def("colour_likelihood", bind_colour_likelihood)
      .def("own_colours", bind_own_colours)
      .def("stripe_histograms", bind_stripe_histograms)
      .def("describe_fragments", bind_describe_fragments)
      .def("fragment_likeness", bind_fragment_likeness)
      .def("overlapping", bind_overlapping)
      .def("cross_power", bind_cross_power)
      .def("dft", bind_dft)
      .def("inverse_dft", bind_inverse_dft)
      .def("phase_spectrum", bind_phase_spectrum)
      .def("squared_norm", bind_squared_norm)
      .def("normalise_rows", bind_normalise_rows)
      .def("blend", bind_blend)
      .def("check_window_model", bind_check_window_model)
      .def("search_window", bind_search_window)
      .def("glance", bind_glance)
      .def("train_masked", bind_train_masked)
      .def("compare_close_ups", bind_compare_close_ups)
      .def("change_since", bind_change_since)
      .def("find_sides", bind_find_sides)
      .def("call_fft", call_fft)
      .def("seconds_spent", seconds_spent)
      .def("instruction_set", [] { return kInstructionSets[instruction_set]; })
      .def("limit_instruction_set",
           [](int level) { instruction_set = std::clamp(level, 0, widest_supported()); });
}
