// The bindings of the fused steps, which run several loops in one release of the GIL.
#pragma once

#include <optional>
#include <vector>

#include "arguments.hpp"
#include "gil.hpp"
#include "stages.hpp"
#include "step_arguments.hpp"
#include "steps.hpp"

namespace kcf {

inline PyObject* bind_search_window(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 6);
  const Fields model(arguments[2], "model", 6), out(arguments[3], "out", 4);
  const Describer describer(arguments[0], arguments[1], model[0], model[1]);
  const int rows = describer.rows(), columns = describer.columns(), cells = describer.cells();
  const Array patch(out[0], "patch", kWrite, kReal, {kAny, kCell * rows, kCell * columns});
  require_planes(patch[0]);
  const int channels = describer.channels(patch[0]), half = columns / 2 + 1;
  const Array sample(out[1], "sample", kWrite, kComplex, {channels, rows, half});
  const Array response(out[2], "response", kWrite, kReal, {rows, columns});
  const Array scores(out[3], "scores", kWrite, kReal, {rows, columns});
  const Matrices matrices(model[2], rows, columns, sample);
  const Array filters(model[3], "filters", kRead, kComplex, {2, channels, rows, half});
  std::optional<ColourTables> colours;
  if (model[4] != Py_None) colours.emplace(model[4], rows, columns);
  const Array prior(model[5], "prior", kRead, kReal, {rows, columns});
  std::optional<CloseUps> close_ups;
  if (arguments[4] != Py_None)
    close_ups.emplace(arguments[0], arguments[1], arguments[4], arguments[5]);

  const std::size_t held = std::size_t(channels + 2) * cells + 4 * rows * half;
  float* features =
      scratch(held + describer.scratch_size() + matrices.forward().scratch_size() +
              sandwich_scratch_size(rows, columns) + (close_ups ? close_ups->scratch_size() : 0));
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
    if (close_ups) close_ups->compare(describer.moved_by_cells(peak.fine_x, peak.fine_y), memory);
  });
  return Py_BuildValue("(ii)(dd)ddON", peak.x, peak.y, peak.fine_x, peak.fine_y,
                       matches[peak.index], matches[cells + peak.index],
                       has_scores ? Py_True : Py_False,
                       close_ups ? close_ups->comparison() : Py_NewRef(Py_None));
}

inline PyObject* bind_train_masked(PyObject* arguments) {
  PyObject *first_object, *second_object, *label_object, *matrices_object, *mask_object, *w_object;
  int columns;
  float penalty;
  parse(arguments, "OO(OifOO)O", &first_object, &second_object, &label_object, &columns, &penalty,
        &matrices_object, &mask_object, &w_object);
  require(columns > 0, "columns", "be positive");
  const Array w_hat(w_object, "w_hat", kWrite, kComplex, {kAny, kAny, columns / 2 + 1});
  const SampleArgument first(first_object, w_hat), second(second_object, w_hat);
  const Array y_hat(label_object, "y_hat", kRead, kComplex, {w_hat[1], w_hat[2]});
  const Array mask(mask_object, "mask", kRead, kReal, {kAny, kAny});
  require(mask[0] <= w_hat[1] && mask[1] <= columns, "mask", "fit in a plane");
  const Matrices matrices(matrices_object, mask[0], mask[1], w_hat);
  const Regression problem{y_hat.data(), w_hat[0], w_hat[1], columns, penalty};

  const int held = w_hat[0] * mask.floats();
  float* parts = scratch(held + problem.scratch_size() + matrices.forward().scratch_size());
  without_gil([&] {
    run_vectorised([&] {
      for (const TrainingSample& sample : {first.sample, second.sample}) {
        ridge_step(problem, sample, w_hat.data(), parts);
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

inline PyObject* bind_compare_close_ups(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 4);
  CloseUps close_ups(arguments[0], arguments[1], arguments[2], arguments[3]);
  float* memory = scratch(close_ups.scratch_size());
  without_gil([&] { close_ups.compare(close_ups.pose(), memory); });
  return close_ups.comparison();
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
