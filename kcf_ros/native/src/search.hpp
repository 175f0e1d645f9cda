// The search of one window, from the frame's pixels to the best place.
#pragma once

#include <optional>

#include "gil.hpp"
#include "stages.hpp"
#include "step_arguments.hpp"
#include "steps.hpp"

namespace kcf {

struct WindowOutputs {
  WindowOutputs(const WindowModel& model, const given::WindowOutputs& out)
      : patch(out.patch, "patch", kReal, {model.planes, kCell * model.rows, kCell * model.columns}),
        sample(out.sample, "sample", kComplex, {model.filters[1], model.rows, model.filters[3]}),
        grey(out.grey, "grey", kReal, {2 * model.rows, 2 * model.columns}),
        texture(out.texture, "texture", kReal, {2 * model.rows, 2 * model.columns}),
        response(out.response, "response", kWrite, kReal, {kAny, kAny}) {
    require(response[0] >= model.rows && response[1] >= model.columns, "response",
            "hold every shift");
  }

  const Optional patch, sample, grey, texture;
  const Array response;
};

struct Found {
  Pose pose;
  Peak peak;
  double strength, settled;
  std::optional<double> colour;
  double clutter;
};

// `close_ups` and `movement` may be null.
inline Found search_window(const Picture& picture, const Pose& pose, const WindowModel& model,
                           const WindowOutputs& out, CloseUps* close_ups,
                           MovementScorer* movement) {
  const Pose window = pose.straightened(model.slight_turn);
  const Describer& describer = model.describer;
  const Matrices& matrices = model.matrices;
  const Array& filters = model.filters;
  const auto& colours = model.colours;
  const int rows = model.rows, columns = model.columns, cells = rows * columns;
  const int planes = model.planes, channels = filters[1], half = filters[3];
  const int view = close_ups ? close_ups->length : 0;
  const std::size_t held = std::size_t(channels + 6) * cells + 4 * rows * half + view;
  const std::size_t pixels = std::size_t(planes) * kCell * kCell * cells;
  float* spare_patch = scratch(
      pixels + held + 8 * cells + 2 * channels * rows * half + 3 * kLineFloats +
      describer.scratch_size() + texture_scratch_size(kCell * rows, kCell * columns) +
      matrices.forward().scratch_size() + sandwich_scratch_size(rows, columns) +
      (close_ups ? close_ups->scratch_size() : 0) + (movement ? movement->scratch_size() : 0));
  float *spare_grey = spare_patch + pixels, *spare_texture = spare_grey + 4 * cells;
  float* spare_sample = whole_line(spare_texture + 4 * cells);
  float* features = whole_line(spare_sample + 2 * channels * rows * half);
  float *pixel_data = out.patch.data_or(spare_patch), *grey = out.grey.data_or(spare_grey);
  float *sample = out.sample.data_or(spare_sample), *texture = out.texture.data_or(spare_texture);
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
    if (out.grey || movement) {
      run_vectorised([&] {
        const float* whole = planes == 3 ? memory : pixel_data;
        halve(whole, 2 * rows, 2 * columns, grey, memory + kCell * kCell * cells);
      });
    }
    stages::measure_texture(patch, model.texture, describer.window(), texture,
                            features + (channels - 1) * cells, memory);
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
      stages::colour_likelihood(patch, texture, colours->levels, colours->counts.data(), scores);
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
      widen(weighed, rows, columns, out.response.data(), out.response[0], out.response[1]);
      if (movement) movement->measure(change, peak, memory);
      if (!has_scores || !out.patch) return;  // Only learning needs the clutter.
      best_apart = clutter(scores, rows, columns, peak, colours->reach_x, colours->reach_y, memory);
    });
    found = describer.moved_by_cells(window, peak.fine_x, peak.fine_y);
    found.angle = pose.angle;
    if (close_ups) close_ups->compare(found, features + held - view, 1, memory);
  });
  const auto colour = has_scores ? std::optional<double>(scores[peak.index]) : std::nullopt;
  const float settled = matches[(filters[0] - 1) * cells + peak.index];
  return {found, peak, matches[peak.index], settled, colour, best_apart};
}

}  // namespace kcf
