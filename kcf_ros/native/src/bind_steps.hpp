// The bindings of the fused steps, which run several loops in one release of the GIL.
#pragma once

#include <optional>

#include "arguments.hpp"
#include "gil.hpp"
#include "outline.hpp"
#include "stages.hpp"
#include "step_arguments.hpp"
#include "steps.hpp"

namespace kcf {

inline PyObject* bind_check_window_model(PyObject* tuple) {
  return WindowModel::wrap(std::make_unique<WindowModel>(Fields(tuple, "the arguments", 1)[0]));
}

inline PyObject* bind_search_window(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 6), out(arguments[3], "out", 4);
  const Picture picture(arguments[0]);
  const WindowModel& model = WindowModel::in(arguments[2]);
  const Pose pose = pose_of(arguments[1]), window = pose.straightened(model.slight_turn);
  const Describer& describer = model.describer;
  const Matrices& matrices = model.matrices;
  const Array& filters = model.filters;
  const auto& colours = model.colours;
  const int rows = model.rows, columns = model.columns, cells = rows * columns;
  const int planes = model.planes, channels = filters[1], half = filters[3];
  const Optional patch_out(out[0], "patch", kReal, {planes, kCell * rows, kCell * columns});
  const Optional sample_out(out[1], "sample", kComplex, {channels, rows, half});
  const Array response(out[2], "response", kWrite, kReal, {kAny, kAny});
  require(response[0] >= rows && response[1] >= columns, "response", "hold every shift");
  const Optional grey_out(out[3], "grey", kReal, {2 * rows, 2 * columns});
  std::optional<CloseUps> close_ups;
  if (arguments[4] != Py_None) close_ups.emplace(picture, arguments[4]);
  std::optional<MovementScorer> movement;
  if (arguments[5] != Py_None) movement.emplace(arguments[5], model.scenery(), rows, columns);

  const int view = close_ups ? close_ups->length : 0;
  const std::size_t held = std::size_t(channels + 6) * cells + 4 * rows * half + view;
  const std::size_t pixels = std::size_t(planes) * kCell * kCell * cells;
  float* spare_patch =
      scratch(pixels + held + 4 * cells + 2 * channels * rows * half + 3 * kLineFloats +
              describer.scratch_size() + matrices.forward().scratch_size() +
              sandwich_scratch_size(rows, columns) + (close_ups ? close_ups->scratch_size() : 0) +
              (movement ? movement->scratch_size() : 0));
  float *spare_grey = spare_patch + pixels, *spare_sample = whole_line(spare_grey + 4 * cells);
  float* features = whole_line(spare_sample + 2 * channels * rows * half);
  float *pixel_data = patch_out.data_or(spare_patch), *grey = grey_out.data_or(spare_grey);
  float* sample = sample_out.data_or(spare_sample);
  const Planes patch{pixel_data, planes, kCell * rows, kCell * columns};
  float *matches = features + channels * cells, *scores = matches + 2 * cells;
  float *change = scores + cells, *moving = change + cells, *weighed = moving + cells;
  float *products = weighed + cells, *memory = whole_line(features + held);
  bool has_scores;
  float best_apart = 0;
  Peak peak;
  Pose found;
  Upcoming upcoming;
  upcoming.add(filters.data(), filters.floats());
  if (colours) upcoming.add(colours->counts.data(), colours->counts.floats());
  if (close_ups) close_ups->announce(upcoming);
  without_gil([&] {
    describer.describe(picture, window, window, planes, pixel_data, features, memory, upcoming);
    if (grey_out || movement) {
      run_vectorised([&] {
        const float* whole = planes == 3 ? memory : pixel_data;
        halve(whole, 2 * rows, 2 * columns, grey, memory + kCell * kCell * cells);
      });
    }
    stages::dft(matrices.forward(), features, sample, memory);
    run_vectorised([&] {
      for (int which = 0; which < filters[0]; ++which) {
        cross_power(filters.item(which), sample, channels, rows * half,
                    products + which * 2 * rows * half);
      }
    });
    stages::inverse_dft(matrices.inverse(filters[0]), products, matches, memory);
    has_scores = colours && !(colours->needs_colour && looks_grey(patch));
    if (has_scores) {
      stages::colour_likelihood(patch, colours->levels, colours->counts.data(), scores);
    }
    if (movement) {
      movement->score(grey, has_scores ? scores : nullptr, change, moving, memory);
    } else {
      std::fill_n(moving, cells, 0.0f);
    }
    if (has_scores) {
      stages::timed(stages::kColour, [&] {
        sandwich(colours->row_means.data(), colours->column_means.data(), rows, columns, scores,
                 memory);
      });
    } else {
      std::fill_n(scores, cells, 0.0f);
    }
    run_vectorised([&] {
      weigh_response(matches, scores, has_scores ? colours->weight : 0, moving, model.prior.data(),
                     cells, weighed);
      peak = find_peak(weighed, rows, columns);
      widen(weighed, rows, columns, response.data(), response[0], response[1]);
      if (movement) movement->measure(change, peak, memory);
      if (!has_scores || !patch_out) return;  // Only learning needs the clutter.
      best_apart = clutter(scores, rows, columns, peak, colours->reach_x, colours->reach_y, memory);
    });
    found = describer.moved_by_cells(window, peak.fine_x, peak.fine_y);
    found.angle = pose.angle;
    if (close_ups) close_ups->compare(found, features + held - view, 1, memory);
  });
  return Py_BuildValue("(ddddd)(dd)ddNdNN", found.x, found.y, found.width, found.height,
                       found.angle, peak.fine_x, peak.fine_y, matches[peak.index],
                       matches[(filters[0] - 1) * cells + peak.index],
                       has_scores ? PyFloat_FromDouble(scores[peak.index]) : Py_NewRef(Py_None),
                       best_apart, close_ups ? close_ups->comparison() : Py_NewRef(Py_None),
                       movement ? movement->movement() : Py_NewRef(Py_None));
}

inline PyObject* bind_train_masked(PyObject* arguments) {
  PyObject *first_object, *second_object, *label_object, *matrices_object, *mask_object, *w_object;
  PyObject* narrow_object;
  int columns;
  float penalty;
  parse(arguments, "OO(OifOO)OO", &first_object, &second_object, &label_object, &columns, &penalty,
        &matrices_object, &mask_object, &w_object, &narrow_object);
  require(columns > 0, "columns", "be positive");
  const Array w_hat(w_object, "w_hat", kWrite, kComplex, {kAny, kAny, columns / 2 + 1});
  const SampleArgument first(first_object, w_hat), second(second_object, w_hat);
  const Array y_hat(label_object, "y_hat", kRead, kComplex, {w_hat[1], w_hat[2]});
  const Array mask(mask_object, "mask", kRead, kReal, {kAny, kAny});
  require(mask[0] <= w_hat[1] && mask[1] <= columns, "mask", "fit in a plane");
  const Matrices matrices(matrices_object, mask[0], mask[1], w_hat[0], w_hat[1], w_hat[2]);
  const Regression problem{y_hat.data(), w_hat[0], w_hat[1], columns, penalty};
  std::optional<NarrowFilter> narrow;
  if (narrow_object != Py_None) narrow.emplace(narrow_object, w_hat, mask);

  const int held = w_hat[0] * mask.floats();
  float* parts = scratch(held + problem.scratch_size() + matrices.forward().scratch_size() +
                         (narrow ? narrow->matrices.forward().scratch_size() : 0));
  without_gil([&] {
    run_vectorised([&] {
      for (const TrainingSample& sample : {first.sample, second.sample}) {
        ridge_step(problem, sample, w_hat.data(), parts);
      }
    });
    stages::inverse_dft(matrices.inverse(w_hat[0]), w_hat.data(), parts, parts + held);
    mask_planes(parts, w_hat[0], mask.data(), mask.floats());
    stages::dft(matrices.forward(), parts, w_hat.data(), parts + held);
    if (narrow) stages::dft(narrow->matrices.forward(), parts, narrow->w_hat.data(), parts + held);
  });
  Py_RETURN_NONE;
}

inline PyObject* bind_compare_close_ups(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 4);
  const Picture picture(arguments[0]);
  const Pose pose = pose_of(arguments[1]);
  CloseUps close_ups(picture, arguments[2]);
  const Array views(arguments[3], "views", kWrite, kReal, {kAny, close_ups.length});
  close_ups.require_room_in(views);
  float* memory = scratch(close_ups.scratch_size());
  without_gil([&] { close_ups.compare(pose, views.data(), views[0], memory); });
  return close_ups.comparison();
}

inline PyObject* bind_change_since(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 4);
  const Array out(arguments[3], "out", kWrite, kReal, {kAny, kAny});
  require_transform_sides({out[0], out[1]});
  const Array grey(arguments[1], "grey", kRead, kReal, {2 * out[0], 2 * out[1]});
  Aligner aligner(arguments[0], arguments[2], out[0], out[1]);
  float* memory = scratch(aligner.plan.scratch_size());
  without_gil([&] { aligner.change(grey.data(), out.data(), memory); });
  return Py_BuildValue("dd", aligner.shift.x, aligner.shift.y);
}

inline PyObject* bind_find_sides(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 5), fields(arguments[4], "rule", 5);
  const Picture picture(arguments[0]);
  const Pose pose = pose_of(arguments[1]);
  const int planes = int(clamp_from_zero(arguments.number(2), 4));
  require_planes(planes);
  const Array counts(arguments[3], "counts", kRead, kReal, {kAny, kAny, kAny, 2});
  const int levels = levels_of(counts);
  const auto number = [&](int index) { return float(fields.number(index)); };
  const SideRule rule{number(0), number(1), number(2), number(3), number(4)};
  float* patch = scratch(planes * kSidePatch * kSidePatch);
  Strips strips;
  without_gil([&] {
    stages::sample(picture.frame, picture.type, pose.placement(kSideSteps, kSideSteps),
                   pose.spread(kSideSteps), patch, planes, kSidePatch, kSidePatch);
    stages::timed(stages::kColour, [&] {
      colour_strips({patch, planes, kSidePatch, kSidePatch}, levels, counts.data(),
                    rule.around_weight, strips);
    });
  });
  const auto [right, left, bottom, top] = sides_of(strips, rule);
  return Py_BuildValue("dddd", right, left, bottom, top);
}

}  // namespace kcf
