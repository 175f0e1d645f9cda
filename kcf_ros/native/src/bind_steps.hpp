// The bindings of the fused steps, which run several loops in one release of the GIL.
#pragma once

#include <optional>

#include "arguments.hpp"
#include "gil.hpp"
#include "outline.hpp"
#include "search.hpp"
#include "stages.hpp"
#include "step_arguments.hpp"
#include "steps.hpp"

namespace kcf {

inline PyObject* bind_check_window_model(PyObject* tuple) {
  return WindowModel::wrap(std::make_unique<WindowModel>(Fields(tuple, "the arguments", 1)[0]));
}

inline PyObject* bind_search_window(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 6), out(arguments[3], "out", 5);
  const Picture picture(arguments[0]);
  const WindowModel& model = WindowModel::in(arguments[2]);
  const WindowOutputs outputs(model, out[0], out[1], out[2], out[3], out[4]);
  std::optional<CloseUps> close_ups;
  if (arguments[4] != Py_None) close_ups.emplace(picture, arguments[4]);
  std::optional<MovementScorer> movement;
  if (arguments[5] != Py_None) {
    movement.emplace(arguments[5], model.scenery(), model.rows, model.columns);
  }
  const auto [pose, peak, strength, settled, colour, clutter] =
      search_window(picture, pose_of(arguments[1]), model, outputs,
                    close_ups ? &*close_ups : nullptr, movement ? &*movement : nullptr);
  return Py_BuildValue("(ddddd)(dd)ddNdNN", pose.x, pose.y, pose.width, pose.height, pose.angle,
                       peak.fine_x, peak.fine_y, strength, settled,
                       colour ? PyFloat_FromDouble(*colour) : Py_NewRef(Py_None), clutter,
                       close_ups ? close_ups->comparison() : Py_NewRef(Py_None),
                       movement ? movement->movement() : Py_NewRef(Py_None));
}

inline PyObject* bind_glance(PyObject* tuple) {
  const Fields arguments(tuple, "the arguments", 9), rule(arguments[4], "rule", 3);
  const Picture picture(arguments[0], {arguments[1], "levels", 2}, rule[0], arguments[8]);
  const Pose window = pose_of(arguments[2]);
  const WindowModel& model = WindowModel::in(arguments[3]);
  const double least_strength = rule.number(1) * arguments.number(5);
  const double reach = rule.number(2), zoom = arguments.number(6);
  const WindowOutputs outputs(model, Py_None, Py_None, arguments[7], Py_None, Py_None);
  const Found found = search_window(picture, window, model, outputs, nullptr, nullptr);
  if (found.strength < least_strength || window.distance(found.pose) > reach ||
      !found.pose.is_within(picture.frame.columns, picture.frame.rows)) {
    Py_RETURN_NONE;
  }
  const Pose pose = found.pose.changed(zoom, 0, 1);
  return Py_BuildValue("ddddd", pose.x, pose.y, pose.width, pose.height, pose.angle);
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
