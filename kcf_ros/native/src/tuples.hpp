// The tuples of native/arguments.py as structs, which pybind11 fills field by field.
#pragma once

#include <array>
#include <optional>

#include "arrays.hpp"
#include "fragments.hpp"
#include "outline.hpp"
#include "stages.hpp"
#include "steps.hpp"

namespace kcf::given {

using Buffer = py::buffer;
using Wanted = std::optional<Buffer>;
using Light = std::optional<std::array<float, 6>>;

struct Pair { double x, y; };
struct Source { Buffer pixels; float gain, offset; GreyMix mix; Light light; Pair zoom; };
struct Recipe { Buffer gains; float floor, grey_spread, colour_spread; Buffer window; };
struct Matrices { Buffer left, right, inverse_left, inverse_right; };
struct Colours { Buffer counts, row_means, column_means; Pair reach; float weight, needs_colour; };
struct Alignment { Buffer weights; double reach; float outlier, noise, slack; };
struct Earlier { Buffer grey; Shift shift; float weight; };
struct WindowOutputs { Wanted patch, sample; Buffer response; Wanted grey, texture; };
struct GlanceRule { GreyMix mix; double strength_share, reach; };
struct TrainingSample { Buffer x_hat; Pair shift; float step; };
struct Regression { Buffer y_hat; int columns; float penalty; Matrices support; Buffer mask; };
struct NarrowFilter { Matrices support; Buffer w_hat; };

struct Scenery {
  Alignment alignment;
  Buffer row_means, column_means;
  float clear, floor, colour_share;
};

struct WindowModel {
  Pair span;
  Recipe recipe;
  Matrices matrices;
  Buffer filters;
  std::optional<Colours> colours;
  Buffer prior;
  py::object scenery;  // Only a search for movement reads it.
  double slight_turn;
  TextureRule texture;
};

struct CloseUps {
  Pair span;
  Recipe recipe;
  Buffer changes, parts, means, first;
  TextureRule texture;
};

template <class Field>
bool load(py::handle item, Field& field) {
  py::detail::make_caster<Field> caster;
  if (!caster.load(item, true)) return false;
  field = py::detail::cast_op<Field>(std::move(caster));
  return true;
}

// It throws, because pybind11's own message would print every array of the call.
template <class... Fields>
bool load_fields(py::handle source, const char* name, Fields&... fields) {
  const py::tuple items = py::reinterpret_borrow<py::object>(source);
  auto item = items.begin();
  if (items.size() == sizeof...(fields) && (load(*item++, fields) && ...)) return true;
  throw py::type_error(std::string(name) + " must be a tuple of the right length and types");
}

}  // namespace kcf::given

// The names only count the fields, which are read in the struct's order.
#define KCF_TUPLE(Struct, ...)                                      \
  template <>                                                       \
  struct type_caster<kcf::Struct> {                                 \
    PYBIND11_TYPE_CASTER(kcf::Struct, const_name("tuple"));         \
    bool load(handle source, bool) {                                \
      auto& [__VA_ARGS__] = value;                                  \
      return kcf::given::load_fields(source, #Struct, __VA_ARGS__); \
    }                                                               \
  }

namespace pybind11::detail {

KCF_TUPLE(FragmentRule, grey, colour, detail, centring, floor);
KCF_TUPLE(GreyMix, blue, red);
KCF_TUPLE(PickRule, across, down, unchanged);
KCF_TUPLE(Pose, x, y, width, height, angle);
KCF_TUPLE(Shift, x, y);
KCF_TUPLE(SideRule, around_weight, middle_share, rim_share, floor, sharpness);
KCF_TUPLE(StripeRule, greys, tints, tint_bins, dark);
KCF_TUPLE(TextureRule, gain, floor, spread);
KCF_TUPLE(given::Pair, x, y);
KCF_TUPLE(given::Source, pixels, gain, offset, mix, light, zoom);
KCF_TUPLE(given::Recipe, gains, floor, grey_spread, colour_spread, window);
KCF_TUPLE(given::Matrices, left, right, inverse_left, inverse_right);
KCF_TUPLE(given::Colours, counts, row_means, column_means, reach, weight, needs_colour);
KCF_TUPLE(given::Alignment, weights, reach, outlier, noise, slack);
KCF_TUPLE(given::Scenery, alignment, row_means, column_means, clear, floor, colour_share);
KCF_TUPLE(given::Earlier, grey, shift, weight);
KCF_TUPLE(given::WindowOutputs, patch, sample, response, grey, texture);
KCF_TUPLE(given::GlanceRule, mix, strength_share, reach);
KCF_TUPLE(given::TrainingSample, x_hat, shift, step);
KCF_TUPLE(given::Regression, y_hat, columns, penalty, support, mask);
KCF_TUPLE(given::NarrowFilter, support, w_hat);
KCF_TUPLE(given::WindowModel, span, recipe, matrices, filters, colours, prior, scenery,
          slight_turn, texture);
KCF_TUPLE(given::CloseUps, span, recipe, changes, parts, means, first, texture);

}  // namespace pybind11::detail
