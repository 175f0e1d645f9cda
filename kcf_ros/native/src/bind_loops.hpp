// The bindings of the single loops: check the arguments, release the GIL, run the loop.
#pragma once

#include "arguments.hpp"
#include "fragments.hpp"
#include "gil.hpp"
#include "spectra.hpp"
#include "stages.hpp"

namespace kcf {

// A transform costs about eight light passes.
inline int heavy(const Array& planes) { return 8 * std::min(planes.floats(), kWorthReleasing); }

template <class Loop>
void run(const Loop& loop, int floats) {
  without_gil([&] { run_exactly(loop); }, floats);
}

inline PyObject* bind_sample(PyObject* arguments) {
  PyObject *frame_object, *light_object, *placements_object, *out_object;
  float gain, offset;
  GreyMix mix;
  int spread;
  parse(arguments, "Off(ff)OOiO", &frame_object, &gain, &offset, &mix.blue, &mix.red, &light_object,
        &placements_object, &spread, &out_object);
  const Buffer pixels(frame_object, "frame", kRead);
  const Frame frame = frame_of(pixels, gain, offset, mix, light_object);
  const Array placements(placements_object, "placements", kRead, kReal, {kAny, 6});
  const Array out(out_object, "out", kWrite, kReal, {placements[0], kAny, kAny, kAny});
  require_planes(out[1]);
  require(spread >= 1, "spread", "be at least 1");
  const stages::PixelType type = pixel_type_of(pixels);
  without_gil([&] {
    for (int patch = 0; patch < out[0]; ++patch) {
      const float* at = placements.item(patch);
      stages::sample(frame, type, {at[0], at[1], at[2], at[3], at[4], at[5]}, spread,
                     out.item(patch), out[1], out[2], out[3]);
    }
  });
  Py_RETURN_NONE;
}

inline PyObject* bind_hog(PyObject* arguments) {
  PyObject *patch_object, *out_object;
  float floor;
  parse(arguments, "OfO", &patch_object, &floor, &out_object);
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny});
  const int rows = patch[0], columns = patch[1];
  require_cells(rows, columns);
  const Array out(out_object, "out", kWrite, kReal, {kHogChannels, rows / kCell, columns / kCell});
  out.require_apart_from(patch);
  float* memory = scratch(hog_scratch_size(rows, columns));
  without_gil([&] { stages::hog({patch.data(), 1, rows, columns}, floor, out.data(), memory); });
  Py_RETURN_NONE;
}

inline PyObject* bind_cell_features(PyObject* arguments) {
  PyObject *patches_object, *gains_object, *window_object, *out_object;
  GreyMix mix;
  float floor, grey_spread, colour_spread;
  parse(arguments, "O(ff)OfffOO", &patches_object, &mix.blue, &mix.red, &gains_object, &floor,
        &grey_spread, &colour_spread, &window_object, &out_object);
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
  Py_RETURN_NONE;
}

inline PyObject* bind_measure_texture(PyObject* arguments) {
  PyObject *patch_object, *window_object, *texture_object, *channel_object;
  TextureRule rule;
  parse(arguments, "O(fff)OOO", &patch_object, &rule.gain, &rule.floor, &rule.spread,
        &window_object, &texture_object, &channel_object);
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
  Py_RETURN_NONE;
}

inline PyObject* bind_learn_colours(PyObject* arguments) {
  PyObject *patch_object, *texture_object, *counts_object;
  Regions at;
  float rate;
  parse(arguments, "OO(ff)(ff)(ff)(ff)fO", &patch_object, &texture_object, &at.x, &at.y,
        &at.core_width, &at.core_height, &at.box_width, &at.box_height, &at.outer_width,
        &at.outer_height, &rate, &counts_object);
  const Array patch(patch_object, "patch", kRead, kReal, {kAny, kAny, kAny});
  require_planes(patch[0]);
  const Array counts(counts_object, "counts", kWrite, kReal, {kAny, kAny, kAny, kAny, 2});
  const Array texture(texture_object, "texture", kRead, kReal, {patch[1] / 2, patch[2] / 2});
  const Levels levels{levels_of(counts), counts[3]};
  for (const Array* input : {&patch, &texture}) counts.require_apart_from(*input);
  without_gil(
      [&] {
        stages::learn_colours(planes_of(patch), texture.data(), levels, at, rate, counts.data());
      },
      2 * patch.floats());
  Py_RETURN_NONE;
}

inline PyObject* bind_colour_likelihood(PyObject* arguments) {
  PyObject *patch_object, *texture_object, *counts_object, *out_object;
  parse(arguments, "OOOO", &patch_object, &texture_object, &counts_object, &out_object);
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
  Py_RETURN_NONE;
}

inline PyObject* bind_own_colours(PyObject* arguments) {
  PyObject *counts_object, *out_object;
  float around_weight;
  parse(arguments, "OfO", &counts_object, &around_weight, &out_object);
  const Array counts(counts_object, "counts", kRead, kReal, {kAny, kAny, kAny, 2});
  const Array out(out_object, "out", kWrite, kReal, {kCoarseBins});
  const bool is_fine = levels_of(counts) == 2 * kCoarseLevels;
  require(is_fine || counts[0] == kCoarseLevels, "counts", "have 8 or 16 levels");
  out.require_apart_from(counts);
  run_vectorised([&] { own_colours(counts.data(), is_fine, around_weight, out.data()); });
  Py_RETURN_NONE;
}

inline PyObject* bind_describe_fragments(PyObject* arguments) {
  PyObject *patch_object, *weights_object, *out_object;
  FragmentRule rule;
  parse(arguments, "OO(fffff)O", &patch_object, &weights_object, &rule.grey, &rule.colour,
        &rule.detail, &rule.centring, &rule.floor, &out_object);
  const Array weights(weights_object, "weights", kRead, kReal, {kAny, kAny});
  const int rows = weights[0], columns = weights[1];
  const Array patch(patch_object, "patch", kRead, kReal, {3, 2 * rows + 1, 2 * columns + 1});
  const Array out(out_object, "out", kWrite, kReal, {kFragmentValues, rows * columns});
  for (const Array* input : {&patch, &weights}) out.require_apart_from(*input);
  run_vectorised(
      [&] { describe_fragments(patch.data(), rows, columns, weights.data(), rule, out.data()); });
  Py_RETURN_NONE;
}

inline PyObject* bind_fragment_likeness(PyObject* arguments) {
  PyObject *seen_object, *known_object, *weights_object;
  PickRule rule;
  parse(arguments, "OOO(fff)", &seen_object, &known_object, &weights_object, &rule.across,
        &rule.down, &rule.unchanged);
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
  return PyFloat_FromDouble(total / known[0]);
}

inline Transform transform_of(const Array& planes, const Array& spectra, const Array& left,
                              const Array& right) {
  require_transform_sides({planes[1], planes[2], spectra[1], spectra[2]});
  return {left.data(), right.data(), planes[0], planes[1], planes[2], spectra[1], 2 * spectra[2]};
}

inline PyObject* bind_dft(PyObject* arguments) {
  PyObject *planes_object, *left_object, *right_object, *out_object;
  parse(arguments, "OOOO", &planes_object, &left_object, &right_object, &out_object);
  const Array planes(planes_object, "planes", kRead, kReal, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kComplex, {planes[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {2 * (out[1] / 2 + 1), planes[1]});
  const Array right(right_object, "right", kRead, kReal, {planes[2], 2 * out[2]});
  for (const Array* input : {&planes, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(planes, out, left, right);
  float* memory = scratch(plan.scratch_size());
  without_gil([&] { stages::dft(plan, planes.data(), out.data(), memory); }, heavy(planes));
  Py_RETURN_NONE;
}

inline PyObject* bind_inverse_dft(PyObject* arguments) {
  PyObject *spectra_object, *left_object, *right_object, *out_object;
  parse(arguments, "OOOO", &spectra_object, &left_object, &right_object, &out_object);
  const Array spectra(spectra_object, "spectra", kRead, kComplex, {kAny, kAny, kAny});
  const Array out(out_object, "out", kWrite, kReal, {spectra[0], kAny, kAny});
  const Array left(left_object, "left", kRead, kReal, {out[1], 2 * (spectra[1] / 2 + 1)});
  const Array right(right_object, "right", kRead, kReal, {2 * spectra[2], out[2]});
  for (const Array* input : {&spectra, &left, &right}) out.require_apart_from(*input);
  const Transform plan = transform_of(out, spectra, left, right);
  float* memory = scratch(plan.scratch_size());
  without_gil([&] { stages::inverse_dft(plan, spectra.data(), out.data(), memory); }, heavy(out));
  Py_RETURN_NONE;
}

inline PyObject* bind_cross_power(PyObject* arguments) {
  PyObject *x_object, *z_object, *out_object;
  parse(arguments, "OOO", &x_object, &z_object, &out_object);
  const Array x(x_object, "x", kRead, kComplex, {kAny, kAny, kAny});
  const Array z(z_object, "z", kRead, kComplex, {x[0], x[1], x[2]});
  const Array out(out_object, "out", kWrite, kComplex, {x[1], x[2]});
  out.require_apart_from(x);
  out.require_apart_from(z);
  run([&] { cross_power(x.data(), z.data(), x[0], x[1] * x[2], out.data()); }, x.floats());
  Py_RETURN_NONE;
}

inline PyObject* bind_squared_norm(PyObject* arguments) {
  PyObject* spectrum_object;
  int columns;
  parse(arguments, "Oi", &spectrum_object, &columns);
  require(columns > 0, "columns", "be positive");
  const Array spectrum(spectrum_object, "spectrum", kRead, kComplex, {kAny, kAny, columns / 2 + 1});
  double norm;
  run([&] { norm = squared_norm(spectrum.data(), spectrum[0], spectrum[1], columns); },
      spectrum.floats());
  return PyFloat_FromDouble(norm);
}

inline PyObject* bind_normalise_rows(PyObject* arguments) {
  PyObject* rows_object;
  parse(arguments, "O", &rows_object);
  const Array rows(rows_object, "rows", kWrite, kReal, {kAny, kAny});
  run([&] { normalise_rows(rows.data(), rows[0], rows[1]); }, rows.floats());
  Py_RETURN_NONE;
}

inline PyObject* bind_blend(PyObject* arguments) {
  PyObject *model_object, *fresh_object;
  float rate;
  parse(arguments, "OOf", &model_object, &fresh_object, &rate);
  const Element element = Buffer(model_object, "model", kRead).holds("Zf") ? kComplex : kReal;
  const Array model(model_object, "model", kWrite, element, {kAny, kAny, kAny});
  const Array fresh(fresh_object, "fresh", kRead, element, {model[0], model[1], model[2]});
  model.require_apart_from(fresh);
  run([&] { blend(model.data(), fresh.data(), model.floats(), rate); }, model.floats());
  Py_RETURN_NONE;
}

}  // namespace kcf
