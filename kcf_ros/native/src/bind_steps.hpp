// The bindings of the fused steps, which run several loops in one release of the GIL.
#pragma once

#include <memory>
#include <optional>

#include "arguments.hpp"
#include "gil.hpp"
#include "outline.hpp"
#include "search.hpp"
#include "stages.hpp"
#include "step_arguments.hpp"
#include "steps.hpp"

namespace kcf {

inline py::object tuple_of(const Pose& pose) {
  return py::make_tuple(pose.x, pose.y, pose.width, pose.height, pose.angle);
}

inline auto bind_check_window_model(const given::WindowModel& model) {
  return std::make_unique<WindowModel>(model);
}

inline py::object bind_search_window(const given::Source& source, Pose at, const WindowModel& model,
                                     const given::WindowOutputs& out,
                                     const std::optional<given::CloseUps>& views,
                                     const std::optional<given::Earlier>& earlier) {
  const Picture picture(source);
  const WindowOutputs outputs(model, out);
  std::optional<CloseUps> close_ups;
  if (views) close_ups.emplace(picture, *views);
  std::optional<MovementScorer> movement;
  if (earlier) {
    movement.emplace(*earlier, model.scenery.cast<given::Scenery>(), model.rows, model.columns);
  }
  const auto [pose, peak, strength, settled, colour, clutter] =
      search_window(picture, at, model, outputs, close_ups ? &*close_ups : nullptr,
                    movement ? &*movement : nullptr);
  return py::make_tuple(tuple_of(pose), py::make_tuple(peak.fine_x, peak.fine_y), strength, settled,
                        colour, clutter, close_ups ? close_ups->comparison() : py::none(),
                        movement ? movement->movement() : py::none());
}

inline py::object bind_glance(given::Source source, Pose window, const WindowModel& model,
                              given::GlanceRule rule, double strength, double zoom,
                              Given response) {
  source.mix = rule.mix;
  const Picture picture(source);
  const WindowOutputs outputs(model, {{}, {}, response, {}, {}});
  const Found found = search_window(picture, window, model, outputs, nullptr, nullptr);
  if (found.strength < rule.strength_share * strength || window.distance(found.pose) > rule.reach ||
      !found.pose.is_within(picture.frame.columns / source.zoom.x,
                            picture.frame.rows / source.zoom.y)) {
    return py::none();
  }
  return tuple_of(found.pose.changed(zoom, 0, 1));
}

inline void bind_train_masked(const given::TrainingSample& one, const given::TrainingSample& other,
                              const given::Regression& given, Given w_object,
                              const std::optional<given::NarrowFilter>& narrower) {
  const int columns = given.columns;
  require(columns > 0, "columns", "be positive");
  const Array w_hat(w_object, "w_hat", kWrite, kComplex, {kAny, kAny, columns / 2 + 1});
  const SampleArgument first(one, w_hat), second(other, w_hat);
  const Array y_hat(given.y_hat, "y_hat", kRead, kComplex, {w_hat[1], w_hat[2]});
  const Array mask(given.mask, "mask", kRead, kReal, {kAny, kAny});
  require(mask[0] <= w_hat[1] && mask[1] <= columns, "mask", "fit in a plane");
  const Matrices matrices(given.support, mask[0], mask[1], w_hat[0], w_hat[1], w_hat[2]);
  const Regression problem{y_hat.data(), w_hat[0], w_hat[1], columns, given.penalty};
  std::optional<NarrowFilter> narrow;
  if (narrower) narrow.emplace(*narrower, w_hat, mask);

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
}

inline py::object bind_compare_close_ups(const given::Source& source, Pose pose,
                                         const given::CloseUps& given, Given views_object) {
  const Picture picture(source);
  CloseUps close_ups(picture, given);
  const Array views(views_object, "views", kWrite, kReal, {kAny, close_ups.length});
  close_ups.require_room_in(views);
  float* memory = scratch(close_ups.scratch_size());
  without_gil([&] { close_ups.compare(pose, views.data(), views[0], memory); });
  return close_ups.comparison();
}

inline py::object bind_change_since(const given::Earlier& earlier, Given grey_object,
                                    const given::Alignment& alignment, Given out_object) {
  const Array out(out_object, "out", kWrite, kReal, {kAny, kAny});
  require_transform_sides({out[0], out[1]});
  const Array grey(grey_object, "grey", kRead, kReal, {2 * out[0], 2 * out[1]});
  Aligner aligner(earlier, alignment, out[0], out[1]);
  float* memory = scratch(aligner.plan.scratch_size());
  without_gil([&] { aligner.change(grey.data(), out.data(), memory); });
  return py::make_tuple(aligner.shift.x, aligner.shift.y);
}

inline py::object bind_find_sides(const given::Source& source, Pose pose, int planes,
                                  Given counts_object, SideRule rule) {
  const Picture picture(source);
  require_planes(planes);
  const Array counts(counts_object, "counts", kRead, kReal, {kAny, kAny, kAny, 2});
  const int levels = levels_of(counts);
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
  return py::make_tuple(right, left, bottom, top);
}

}  // namespace kcf
