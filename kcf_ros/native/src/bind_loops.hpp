// The bindings of the single loops: check the arguments, release the GIL, run the loop.
#pragma once

#include "arguments.hpp"
#include "boxes.hpp"
#include "decimate.hpp"
#include "fragments.hpp"
#include "gil.hpp"
#include "spectra.hpp"
#include "stages.hpp"

namespace kcf {

using Floats = std::array<float, 2>;

// A transform costs about eight light passes.
inline int heavy(const Array& planes) { return 8 * std::min(planes.floats(), kWorthReleasing); }

template <class Loop>
void run(const Loop& loop, int floats) {
  without_gil([&] { run_exactly(loop); }, floats);
}

inline void bind_sample(Given frame_object, float gain, float offset, GreyMix mix,
                        const given::Light& light, given::Pair zoom, Given placements_object,
                        int spread, Given out_object) {
  const Picture picture({frame_object, gain, offset, mix, light, zoom});
  const Array placements(placements_object, "placements", kRead, kReal, {kAny, 6});
  const Array out(out_object, "out", kWrite, kReal, {placements[0], kAny, kAny, kAny});
  require_planes(out[1]);
  require(spread >= 1, "spread", "be at least 1");
  without_gil([&] {
    for (int patch = 0; patch < out[0]; ++patch) {
      const float* at = placements.item(patch);
      stages::sample(picture.frame, picture.type, {at[0], at[1], at[2], at[3], at[4], at[5]},
                     spread, out.item(patch), out[1], out[2], out[3]);
    }
  });
}

inline void bind_decimate(Given frame_object, Given out_object) {
  const Buffer frame(frame_object, "frame", kRead), out(out_object, "out", kWrite);
  for (const Buffer* each : {&frame, &out}) {
    const Py_buffer& view = each->view;
    require(each->holds("B") && view.ndim == 3 && view.shape[2] == 3 && view.strides[2] == 1 &&
                (view.strides[1] == 3 || view.shape[1] < 2) &&
                std::max(view.shape[0], view.shape[1]) <= 65536,
            each->name, "be packed 8-bit pixels of three channels");
  }
  const int rows = out.view.shape[0], columns = out.view.shape[1];
  require(PyBuffer_IsContiguous(&out.view, 'C'), "out", "be C-contiguous");
  require(rows == (frame.view.shape[0] + 1) / 2 && columns == (frame.view.shape[1] + 1) / 2, "out",
          "have half the frame's sides");
  const auto loop = [&] {
    decimate(static_cast<const char*>(frame.view.buf), frame.view.strides[0], rows, columns,
             static_cast<char*>(out.view.buf));
  };
  run(loop, kWorthReleasing);
}

inline void bind_hog(Given patch_object, float floor, Given out_object) {
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny});
  const int rows = patch[0], columns = patch[1];
  require_cells(rows, columns);
  const Array out(out_object, "out", kWrite, kReal, {kHogChannels, rows / kCell, columns / kCell});
  out.require_apart_from(patch);
  float* memory = scratch(hog_scratch_size(rows, columns));
  without_gil([&] { stages::hog({patch.data(), 1, rows, columns}, floor, out.data(), memory); });
}

inline void bind_cell_features(Given patches_object, GreyMix mix, Given gains_object, float floor,
                               float grey_spread, float colour_spread, Given window_object,
                               Given out_object) {
  const Array patches(patches_object, "patches", kRead, kReal, {kAny, kAny, kAny, kAny});
  const int planes = patches[1], rows = patches[2], columns = patches[3];
  require_planes(planes);
  require_cells(rows, columns);
  require(rows % kCell + columns % kCell == 0, "a patch", "have sides of whole cells");
  const Array gains(gains_object, "gains", kRead, kReal, {kHarmonics});
  const Array window(window_object, "window", kRead, kReal, {rows / kCell, columns / kCell});
  const Array out(out_object, "out", kWrite, kReal,
                  {patches[0], kHarmonics + planes, window[0], window[1]});
  for (const Array* input : {&patches, &gains, &window}) out.require_apart_from(*input);
  const Recipe recipe{gains.data(), floor, grey_spread, colour_spread, mix, window.data()};
  float* memory = scratch(cell_features_scratch_size(rows, columns));
  without_gil([&] {
    for (int patch = 0; patch < patches[0]; ++patch) {
      stages::cell_features({patches.item(patch), planes, rows, columns}, recipe, out.item(patch),
                            memory);
    }
  });
}

inline void bind_measure_texture(Given patch_object, TextureRule rule, Given window_object,
                                 Given texture_object, Given channel_object) {
  const Array window(window_object, "window", kRead, kReal, {kAny, kAny});
  const Array patch(patch_object, "patch", kRead, kReal,
                    {kAny, kCell * window[0], kCell * window[1]});
  require_planes(patch[0]);
  require_cells(patch[1], patch[2]);
  const Array texture(texture_object, "texture", kWrite, kReal, {2 * window[0], 2 * window[1]});
  const Array channel(channel_object, "channel", kWrite, kReal, {window[0], window[1]});
  for (const Array* other : {&patch, &window, &channel}) texture.require_apart_from(*other);
  for (const Array* input : {&patch, &window}) channel.require_apart_from(*input);
  float* memory = scratch(texture_scratch_size(patch[1], patch[2]));
  without_gil(
      [&] {
        stages::measure_texture(planes_of(patch), rule, window.data(), texture.data(),
                                channel.data(), memory);
      },
      patch.floats() / 4);
}

inline void bind_learn_colours(Given patch_object, Given texture_object, Floats centre, Floats core,
                               Floats box, Floats outer, float rate, Given counts_object) {
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny, kAny});
  require_planes(patch[0]);
  const Array counts(counts_object, "counts", kWrite, kReal, {kAny, kAny, kAny, kAny, 2});
  const Array texture(texture_object, "texture", kRead, kReal, {patch[1] / 2, patch[2] / 2});
  const Levels levels{levels_of(counts), counts[3]};
  const Regions at{centre[0], centre[1], core[0], core[1], box[0], box[1], outer[0], outer[1]};
  for (const Array* input : {&patch, &texture}) counts.require_apart_from(*input);
  without_gil(
      [&] {
        stages::learn_colours(planes_of(patch), texture.data(), levels, at, rate, counts.data());
      },
      2 * patch.floats());
}

inline void bind_colour_likelihood(Given patch_object, Given texture_object, Given counts_object,
                                   Given out_object) {
  const Array out(out_object, "out", kWrite, kReal, {kAny, kAny});
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kCell * out[0], kCell * out[1]});
  require_planes(patch[0]);
  const Array counts(counts_object, "counts", kRead, kReal, {kAny, kAny, kAny, kAny, 2});
  const Array texture(texture_object, "texture", kRead, kReal, {2 * out[0], 2 * out[1]});
  const Levels levels{levels_of(counts), counts[3]};
  for (const Array* input : {&patch, &texture, &counts}) out.require_apart_from(*input);
  without_gil(
      [&] {
        stages::colour_likelihood(planes_of(patch), texture.data(), levels, counts.data(),
                                  out.data());
      },
      patch.floats() / 4);
}

inline void bind_own_colours(Given counts_object, float around_weight, Given out_object) {
  const Array counts(counts_object, "counts", kRead, kReal, {kAny, kAny, kAny, 2});
  const Array out(out_object, "out", kWrite, kReal, {kCoarseBins});
  const bool is_fine = levels_of(counts) == 2 * kCoarseLevels;
  require(is_fine || counts[0] == kCoarseLevels, "counts", "have 8 or 16 levels");
  out.require_apart_from(counts);
  run_vectorised([&] { own_colours(counts.data(), is_fine, around_weight, out.data()); });
}

inline void bind_stripe_histograms(Given patches_object, Given weights_object, Given dither_object,
                                   StripeRule rule, Given out_object) {
  const Array weights(weights_object, "weights", kRead, kReal, {kAny, kAny});
  const int stripes = weights[0], count = weights[1];
  require(count <= kRun, "a stripe", "have at most 256 pixels");
  require(std::min(rule.greys, rule.tints) > 0 && std::max(rule.greys, rule.tints) <= 64, "rule",
          "have 1 to 64 levels");
  const Array patches(patches_object, "patches", kRead, kReal, {kAny, 3, stripes, count});
  const Array dither(dither_object, "dither", kRead, kReal, {3, stripes, count});
  const Array out(out_object, "out", kWrite, kReal,
                  {patches[0], stripes, rule.greys * rule.tints * rule.tints});
  for (const Array* input : {&patches, &weights, &dither}) out.require_apart_from(*input);
  const auto loop = [&] {
    std::fill_n(out.data(), out.floats(), 0.0f);
    for (int index = 0; index < patches[0] * stripes; ++index) {
      const int start = index % stripes * count;
      count_stripe(patches.item(index / stripes) + start, weights.data() + start,
                   dither.data() + start, stripes * count, count, rule,
                   out.data() + std::ptrdiff_t(index) * out[2]);
    }
  };
  run(loop, patches.floats());
}

inline void bind_describe_fragments(Given patch_object, Given weights_object, FragmentRule rule,
                                    Given out_object) {
  const Array weights(weights_object, "weights", kRead, kReal, {kAny, kAny});
  const int rows = weights[0], columns = weights[1];
  const Array patch(patch_object, "patch", kRead, kReal, {3, 2 * rows + 1, 2 * columns + 1});
  const Array out(out_object, "out", kWrite, kReal, {kFragmentValues, rows * columns});
  for (const Array* input : {&patch, &weights}) out.require_apart_from(*input);
  run_vectorised(
      [&] { describe_fragments(patch.data(), rows, columns, weights.data(), rule, out.data()); });
}

inline float bind_fragment_likeness(Given seen_object, Given known_object, Given weights_object,
                                    PickRule rule) {
  const Array weights(weights_object, "weights", kRead, kReal, {kAny, kAny});
  const int count = weights.floats();
  require(count >= 4 && count <= 1 << 16, "weights", "be for 4 to 65,536 fragments");
  const Array seen(seen_object, "seen", kRead, kReal, {kFragmentValues, count});
  const Array known(known_object, "known", kRead, kReal, {kAny, kFragmentValues, count});
  float *memory = scratch(fragments_scratch_size(count)), total = 0;
  without_gil([&] {
    run_vectorised([&] {
      for (int view = 0; view < known[0]; ++view) {
        total += fragment_likeness(seen.data(), known.item(view), weights.data(), weights[0],
                                   weights[1], rule, memory);
      }
    });
  });
  return total / known[0];
}

inline std::vector<Overlap> bind_overlapping(Given boxes_object, int most) {
  require(most >= 0, "most", "be 0 or more");
  const Array boxes(boxes_object, "boxes", kRead, kReal, {kAny, 4});
  return overlapping(boxes.data(), boxes[0], most);
}

inline Transform transform_of(const Array& planes, const Array& spectra, const Array& left,
                              const Array& right) {
  require_transform_sides({planes[1], planes[2], spectra[1], spectra[2]});
  return {left.data(), right.data(), planes[0], planes[1], planes[2], spectra[1], 2 * spectra[2]};
}

inline void bind_dft(Given planes_object, Given left_object, Given right_object, Given out_object) {
  const Array planes(planes_object, "planes", kRead, kReal, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kComplex, {planes[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {2 * (out[1] / 2 + 1), planes[1]});
  const Array right(right_object, "right", kRead, kReal, {planes[2], 2 * out[2]});
  for (const Array* input : {&planes, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(planes, out, left, right);
  float* memory = scratch(plan.scratch_size());
  without_gil([&] { stages::dft(plan, planes.data(), out.data(), memory); }, heavy(planes));
}

inline void bind_inverse_dft(Given spectra_object, Given left_object, Given right_object,
                             Given out_object) {
  const Array spectra(spectra_object, "spectra", kRead, kComplex, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kReal, {spectra[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {out[1], 2 * (spectra[1] / 2 + 1)});
  const Array right(right_object, "right", kRead, kReal, {2 * spectra[2], out[2]});
  for (const Array* input : {&spectra, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(out, spectra, left, right);
  float* memory = scratch(plan.scratch_size());
  without_gil([&] { stages::inverse_dft(plan, spectra.data(), out.data(), memory); }, heavy(out));
}

inline void bind_phase_spectrum(Given plane_object, Given window_object, Given left_object,
                                Given right_object, float floor, Given out_object) {
  const Array plane(plane_object, "plane", kRead, kReal, {1, kAny, kAny});
  const Array window(window_object, "window", kRead, kReal, {plane[1], plane[2]});
  const Array out(out_object, "out", kWrite, kComplex, {1, kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {2 * (out[1] / 2 + 1), plane[1]});
  const Array right(right_object, "right", kRead, kReal, {plane[2], 2 * out[2]});
  for (const Array* input : {&left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(plane, out, left, right);
  const int cells = plane.floats();
  float* centred = scratch(cells + kLineFloats + plan.scratch_size());
  run_vectorised([&] {
    const float mean = sum(plane.data(), cells) / cells;
    for (int i = 0; i < cells; ++i) centred[i] = (plane.data()[i] - mean) * window.data()[i];
  });
  stages::dft(plan, centred, out.data(), whole_line(centred + cells));
  run_vectorised([&] { whiten(out.data(), out[1] * out[2], floor); });
}

inline void bind_cross_power(Given x_object, Given z_object, Given out_object) {
  const Array x(x_object, "x", kRead, kComplex, {kAny, kAny, kAny});
  const Array z(z_object, "z", kRead, kComplex, {x[0], x[1], x[2]});
  const Array out(out_object, "out", kWrite, kComplex, {x[1], x[2]});
  out.require_apart_from(x);
  out.require_apart_from(z);
  run([&] { cross_power(x.data(), z.data(), x[0], x[1] * x[2], out.data()); }, x.floats());
}

inline double bind_squared_norm(Given spectrum_object, int columns) {
  require(columns > 0, "columns", "be positive");
  const Array spectrum(spectrum_object, "spectrum", kRead, kComplex, {kAny, kAny, columns / 2 + 1});
  double norm;
  run([&] { norm = squared_norm(spectrum.data(), spectrum[0], spectrum[1], columns); },
      spectrum.floats());
  return norm;
}

inline void bind_normalise_rows(Given rows_object) {
  const Array rows(rows_object, "rows", kWrite, kReal, {kAny, kAny});
  run([&] { normalise_rows(rows.data(), rows[0], rows[1]); }, rows.floats());
}

inline void bind_blend(Given model_object, Given fresh_object, float rate) {
  const Element element = Buffer(model_object, "model", kRead).holds("Zf") ? kComplex : kReal;
  const Array model(model_object, "model", kWrite, element, {kAny, kAny, kAny});
  const Array fresh(fresh_object, "fresh", kRead, element, {model[0], model[1], model[2]});
  model.require_apart_from(fresh);
  run([&] { blend(model.data(), fresh.data(), model.floats(), rate); }, model.floats());
}

}  // namespace kcf
