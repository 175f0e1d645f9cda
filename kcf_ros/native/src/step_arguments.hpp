// Checked views of the tuples in native/arguments.py.
#pragma once

#include <vector>

#include "arguments.hpp"
#include "stages.hpp"
#include "steps.hpp"

namespace kcf {

// A frame, a pose in it, and how the window around a pose becomes features.
class Describer {
 public:
  Describer(PyObject* source, PyObject* pose, PyObject* span, PyObject* recipe)
      : Describer({source, "source", 4}, {pose, "pose", 5}, {span, "span", 2},
                  {recipe, "recipe", 5}) {}

  int rows() const { return window_[0]; }
  int columns() const { return window_[1]; }
  int cells() const { return window_.floats(); }
  int channels(int planes) const { return kHarmonics + planes; }
  std::size_t scratch_size() const {
    return cell_features_scratch_size(kCell * rows(), kCell * columns());
  }

  Pose moved_by_cells(double x, double y) const {
    return pose.moved(x / (across_ / kCell), y / (down_ / kCell));
  }

  void describe(const Pose& at, int planes, float* patch, float* features, float* memory) const {
    const int height = kCell * rows(), width = kCell * columns();
    stages::sample(frame_, type_, at.placement(across_, down_), pose.spread(across_), patch, planes,
                   height, width);
    stages::cell_features({patch, planes, height, width}, recipe_, features, memory);
  }

  const Pose pose;

 private:
  Describer(const Fields& source, const Fields& at, const Fields& span, const Fields& recipe)
      : pose{at.number(0), at.number(1), at.number(2), at.number(3), at.number(4)},
        across_(span.number(0)),
        down_(span.number(1)),
        pixels_(source[0], "frame", kRead),
        gains_(recipe[0], "gains", kRead, kReal, {kHarmonics}),
        window_(recipe[4], "window", kRead, kReal, {kAny, kAny}),
        type_(pixel_type_of(pixels_)),
        frame_(frame_of(pixels_, source.number(1), source.number(2), mix_of(source[3]))),
        recipe_{gains_.data(),      float(recipe.number(1)),
                float(recipe.number(2)), float(recipe.number(3)), frame_.mix,
                window_.data()} {
    require_transform_sides({rows(), columns()});
    require_cells(kCell * rows(), kCell * columns());
  }

  static GreyMix mix_of(PyObject* pair) {
    const Fields mix(pair, "mix", 2);
    return {float(mix.number(0)), float(mix.number(1))};
  }

  const double across_, down_;
  const Buffer pixels_;
  const Array gains_, window_;
  const stages::PixelType type_;
  const Frame frame_;
  const Recipe recipe_;
};

// The transforms between `spectra` and the part of each plane that is rows x columns.
class Matrices {
 public:
  Matrices(PyObject* matrices, int rows, int columns, const Array& spectra)
      : fields_(matrices, "matrices", 4),
        shape_{nullptr, nullptr, spectra[0], rows, columns, spectra[1], 2 * spectra[2]},
        left_(fields_[0], "left", kRead, kReal, {shape_.waves(), rows}),
        right_(fields_[1], "right", kRead, kReal, {columns, shape_.floats}),
        inverse_left_(fields_[2], "left", kRead, kReal, {rows, shape_.waves()}),
        inverse_right_(fields_[3], "right", kRead, kReal, {shape_.floats, columns}) {
    require_transform_sides({rows, columns, spectra[1], spectra[2]});
  }

  Transform forward() const { return plan(left_, right_, shape_.channels); }
  Transform inverse(int channels) const { return plan(inverse_left_, inverse_right_, channels); }

 private:
  Transform plan(const Array& left, const Array& right, int channels) const {
    Transform plan = shape_;
    plan.left = left.data(), plan.right = right.data(), plan.channels = channels;
    return plan;
  }

  const Fields fields_;
  const Transform shape_;
  const Array left_, right_, inverse_left_, inverse_right_;
};

struct ColourTables {
  ColourTables(PyObject* tables, int rows, int columns)
      : fields(tables, "colours", 5),
        counts(fields[0], "counts", kRead, kReal, {kAny, kAny, kAny, 2}),
        row_means(fields[1], "row_means", kRead, kReal, {rows, rows}),
        column_means(fields[2], "column_means", kRead, kReal, {columns, columns}),
        levels(levels_of(counts)),
        weight(fields.number(3)),
        needs_colour(fields.number(4) != 0) {}

  const Fields fields;
  const Array counts, row_means, column_means;
  const int levels;
  const float weight;
  const bool needs_colour;
};

inline PyObject* list_of(const float* values, int count) {
  PyObject* list = PyList_New(count);
  for (int i = 0; list && i < count; ++i) {
    PyObject* value = PyFloat_FromDouble(values[i]);
    if (value) PyList_SET_ITEM(list, i, value);
    else Py_CLEAR(list);
  }
  return list;
}

// The views of a target from close up, and their comparison with the running means.
class CloseUps {
 public:
  CloseUps(PyObject* source, PyObject* pose, PyObject* views, PyObject* out)
      : fields_(views, "close_ups", 5),
        describer_(source, pose, fields_[0], fields_[1]),
        changes_(fields_[2], "changes", kRead, kReal, {kAny, 3}),
        parts_(fields_[3], "parts", kRead, kReal, {kAny, describer_.cells()}),
        count_(changes_[0]),
        length_(describer_.channels(1) * describer_.cells()),
        means_(fields_[4], "means", kRead, kReal, {count_, length_}),
        out_(out, "out", kWrite, kReal, {count_, length_}),
        products_(2 * count_) {
    out_.require_apart_from(means_);
  }

  const Pose& pose() const { return describer_.pose; }
  std::size_t scratch_size() const { return pixels() + describer_.scratch_size(); }

  void compare(const Pose& at, float* memory) {
    for (int i = 0; i < count_; ++i) {
      const float* change = changes_.item(i);
      describer_.describe(at.changed(change[0], change[1], change[2]), 1, memory, out_.item(i),
                          memory + pixels());
    }
    run_vectorised([&] {
      const float *seen = out_.data(), *known = means_.data();
      normalise_rows(out_.data(), count_, length_);
      for (int i = 0; i < count_; ++i) {
        products_[i] = dot(out_.item(i), known, length_);
        products_[count_ + i] = dot(means_.item(i), seen, length_);
      }
      likeness_ = products_[0] / std::sqrt(dot(known, known, length_) + 1e-9);
      best_ = best_part(seen, known, describer_.channels(1), describer_.cells(), parts_.data(),
                        parts_[0], memory);
    });
  }

  PyObject* comparison() const {
    return Py_BuildValue("NNdd", list_of(products_.data(), count_),
                         list_of(products_.data() + count_, count_), likeness_, best_);
  }

 private:
  int pixels() const { return kCell * kCell * describer_.cells(); }

  const Fields fields_;
  const Describer describer_;
  const Array changes_, parts_;
  const int count_, length_;
  const Array means_, out_;
  std::vector<float> products_;
  double likeness_ = 0, best_ = 0;
};

struct SampleArgument {
  SampleArgument(PyObject* tuple, const Array& w_hat)
      : fields(tuple, "a sample", 3),
        shift(fields[1], "shift", 2),
        x_hat(fields[0], "x_hat", kRead, kComplex, {w_hat[0], w_hat[1], w_hat[2]}),
        sample{x_hat.data(), shift.number(0), shift.number(1), float(fields.number(2))} {
    w_hat.require_apart_from(x_hat);
  }

  const Fields fields, shift;
  const Array x_hat;
  const TrainingSample sample;
};

}  // namespace kcf
