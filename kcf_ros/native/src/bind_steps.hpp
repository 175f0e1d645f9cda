// The bindings of the fused steps, which run several loops in one release of the GIL.
#pragma once

#include <optional>
#include <vector>

#include "arguments.hpp"
#include "gil.hpp"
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
  int channels(int planes) const { return recipe_.channels + planes; }
  std::size_t scratch_size() const {
    return cell_features_scratch_size(kCell * rows(), kCell * columns());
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
        projection_(recipe[0], "projection", kRead, kReal, {kAny, kHogChannels}),
        window_(recipe[4], "window", kRead, kReal, {kAny, kAny}),
        type_(pixel_type_of(pixels_)),
        frame_(frame_of(pixels_, source.number(1), source.number(2), mix_of(source[3]))),
        recipe_{projection_.data(),      projection_[0],          float(recipe.number(1)),
                float(recipe.number(2)), float(recipe.number(3)), frame_.mix,
                window_.data()} {
    require_transform_sides({rows(), columns(), recipe_.channels});
    require_cells(kCell * rows(), kCell * columns());
  }

  static GreyMix mix_of(PyObject* pair) {
    const Fields mix(pair, "mix", 2);
    return {float(mix.number(0)), float(mix.number(1))};
  }

  const double across_, down_;
  const Buffer pixels_;
  const Array projection_, window_;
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

inline PyObject* bind_search_window(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 12);
  const Describer describer(arguments[0], arguments[1], arguments[2], arguments[3]);
  const int rows = describer.rows(), columns = describer.columns(), cells = describer.cells();
  const Array patch(arguments[8], "patch", kWrite, kReal, {kAny, kCell * rows, kCell * columns});
  require_planes(patch[0]);
  const int channels = describer.channels(patch[0]), half = columns / 2 + 1;
  const Array sample(arguments[9], "sample", kWrite, kComplex, {channels, rows, half});
  const Array response(arguments[10], "response", kWrite, kReal, {rows, columns});
  const Array scores(arguments[11], "scores", kWrite, kReal, {rows, columns});
  const Matrices matrices(arguments[4], rows, columns, sample);
  const Array filters(arguments[5], "filters", kRead, kComplex, {2, channels, rows, half});
  std::optional<ColourTables> colours;
  if (arguments[6] != Py_None) colours.emplace(arguments[6], rows, columns);
  const Array prior(arguments[7], "prior", kRead, kReal, {rows, columns});

  const std::size_t held = std::size_t(channels + 2) * cells + 4 * rows * half;
  float* features = scratch(held + describer.scratch_size() + matrices.forward().scratch_size() +
                            sandwich_scratch_size(rows, columns));
  float *matches = features + channels * cells, *products = matches + 2 * cells;
  float* memory = features + held;
  bool has_scores;
  Peak peak;
  without_gil([&] {
    describer.describe(describer.pose, patch[0], patch.data(), features, memory);
    stages::dft(matrices.forward(), features, sample.data(), memory);
    run_vectorised([&] {
      for (int which : {0, 1}) {
        cross_power(filters.item(which), sample.data(), channels, rows * half,
                    products + which * 2 * rows * half);
      }
    });
    stages::inverse_dft(matrices.inverse(2), products, matches, memory);
    has_scores = colours && !(colours->needs_colour && looks_grey(planes_of(patch)));
    if (has_scores) {
      stages::colour_likelihood(planes_of(patch), colours->levels, colours->counts.data(),
                                scores.data());
      stages::timed(stages::kColour, [&] {
        sandwich(colours->row_means.data(), colours->column_means.data(), rows, columns,
                 scores.data(), memory);
      });
    }
    for (int i = 0; i < cells; ++i) {
      const float colour = has_scores ? colours->weight * scores.data()[i] : 0;
      response.data()[i] = (matches[i] + colour) * prior.data()[i];
    }
    peak = find_peak(response.data(), rows, columns);
  });
  return Py_BuildValue("(ii)(dd)ddO", peak.x, peak.y, peak.fine_x, peak.fine_y, matches[peak.index],
                       matches[cells + peak.index], has_scores ? Py_True : Py_False);
}

struct LessonArgument {
  LessonArgument(PyObject* tuple, const Array& w_hat)
      : fields(tuple, "a lesson", 3),
        shift(fields[1], "shift", 2),
        x_hat(fields[0], "x_hat", kRead, kComplex, {w_hat[0], w_hat[1], w_hat[2]}),
        lesson{x_hat.data(), shift.number(0), shift.number(1), float(fields.number(2))} {
    w_hat.require_apart_from(x_hat);
  }

  const Fields fields, shift;
  const Array x_hat;
  const Lesson lesson;
};

inline PyObject* bind_train_masked(PyObject* arguments) {
  PyObject *first_object, *second_object, *label_object, *matrices_object, *mask_object, *w_object;
  int columns;
  float penalty;
  parse(arguments, "OOOifOOO", &first_object, &second_object, &label_object, &columns, &penalty,
        &matrices_object, &mask_object, &w_object);
  require(columns > 0, "columns", "be positive");
  const Array w_hat(w_object, "w_hat", kWrite, kComplex, {kAny, kAny, columns / 2 + 1});
  const LessonArgument first(first_object, w_hat), second(second_object, w_hat);
  const Array y_hat(label_object, "y_hat", kRead, kComplex, {w_hat[1], w_hat[2]});
  const Array mask(mask_object, "mask", kRead, kReal, {kAny, kAny});
  require(mask[0] <= w_hat[1] && mask[1] <= columns, "mask", "fit in a plane");
  const Matrices matrices(matrices_object, mask[0], mask[1], w_hat);
  const Regression problem{y_hat.data(), w_hat[0], w_hat[1], columns, penalty};

  const int held = w_hat[0] * mask.floats();
  float* parts = scratch(held + problem.scratch_size() + matrices.forward().scratch_size());
  without_gil([&] {
    run_vectorised([&] {
      for (const Lesson& lesson : {first.lesson, second.lesson}) {
        ridge_step(problem, lesson, w_hat.data(), parts);
      }
    });
    stages::inverse_dft(matrices.inverse(w_hat[0]), w_hat.data(), parts, parts + held);
    for (float* part = parts; part < parts + held; part += mask.floats()) {
      for (int i = 0, count = mask.floats(); i < count; ++i) part[i] *= mask.data()[i];
    }
    stages::dft(matrices.forward(), parts, w_hat.data(), parts + held);
  });
  Py_RETURN_NONE;
}

inline PyObject* list_of(const float* values, int count) {
  PyObject* list = PyList_New(count);
  for (int i = 0; list && i < count; ++i) {
    PyObject* value = PyFloat_FromDouble(values[i]);
    if (value) PyList_SET_ITEM(list, i, value);
    else Py_CLEAR(list);
  }
  return list;
}

inline PyObject* bind_compare_close_ups(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 8);
  const Describer describer(arguments[0], arguments[1], arguments[2], arguments[3]);
  const int cells = describer.cells(), channels = describer.channels(1);
  const Array changes(arguments[4], "changes", kRead, kReal, {kAny, 3});
  const Array parts(arguments[5], "parts", kRead, kReal, {kAny, cells});
  const int count = changes[0], length = channels * cells;
  const Array means(arguments[6], "means", kRead, kReal, {count, length});
  const Array out(arguments[7], "out", kWrite, kReal, {count, length});
  out.require_apart_from(means);

  const int pixels = kCell * kCell * cells;
  std::vector<float> products(2 * count);
  float* patch = scratch(pixels + describer.scratch_size());
  double likeness, best;
  without_gil([&] {
    for (int i = 0; i < count; ++i) {
      const float* change = changes.item(i);
      describer.describe(describer.pose.changed(change[0], change[1], change[2]), 1, patch,
                         out.item(i), patch + pixels);
    }
    run_vectorised([&] {
      normalise_rows(out.data(), count, length);
      for (int i = 0; i < count; ++i) {
        products[i] = dot(out.item(i), means.data(), length);
        products[count + i] = dot(means.item(i), out.data(), length);
      }
      likeness = products[0] / std::sqrt(dot(means.data(), means.data(), length) + 1e-9);
      best = best_part(out.data(), means.data(), channels, cells, parts.data(), parts[0], patch);
    });
  });
  return Py_BuildValue("NNdd", list_of(products.data(), count),
                       list_of(products.data() + count, count), likeness, best);
}

inline PyObject* bind_learn_close_ups(PyObject* arguments) {
  PyObject *close_ups_object, *shares_object, *first_object, *means_object;
  float rate, first_rate;
  parse(arguments, "OOfOfO", &close_ups_object, &shares_object, &rate, &first_object, &first_rate,
        &means_object);
  const Array means(means_object, "means", kWrite, kReal, {kAny, kAny});
  const int count = means[0], length = means[1];
  const Array close_ups(close_ups_object, "close_ups", kRead, kReal, {count, length});
  const Array first(first_object, "first", kRead, kReal, {count, length});
  means.require_apart_from(close_ups);
  means.require_apart_from(first);
  const Fields fields(shares_object, "shares", count);
  std::vector<float> shares(count);
  for (int row = 0; row < count; ++row) shares[row] = fields.number(row);

  float* offset = scratch(length);
  run_vectorised([&] {
    std::fill_n(offset, length, 0.0f);
    for (int row = 0; row < count; ++row) {
      const float share = shares[row], *close_up = close_ups.item(row);
      for (int i = 0; i < length; ++i) offset[i] += share * close_up[i];
    }
    for (int row = 0; row < count; ++row) {
      float* __restrict mean = means.item(row);
      const float* close_up = close_ups.item(row);
      for (int i = 0; i < length; ++i) mean[i] += rate * (close_up[i] + offset[i] - mean[i]);
    }
    blend(means.data(), first.data(), means.floats(), first_rate);
  });
  Py_RETURN_NONE;
}

}  // namespace kcf
