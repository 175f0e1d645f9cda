// Checked views of the tuples in native/arguments.py.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "arguments.hpp"
#include "stages.hpp"
#include "steps.hpp"

namespace kcf {

inline Pose pose_of(PyObject* tuple) {
  const Fields pose(tuple, "pose", 5);
  return {pose.number(0), pose.number(1), pose.number(2), pose.number(3), pose.number(4)};
}

struct Picture {
  explicit Picture(PyObject* source) : Picture(Fields(source, "source", 5)) {}
  Picture(PyObject* image, const Fields& levels, PyObject* mix, PyObject* light)
      : Picture(image, 1 / (levels.number(1) - levels.number(0)), levels.number(0),
                {mix, "mix", 2}, light) {}

  const Buffer pixels;
  const stages::PixelType type;
  const Frame frame;

 private:
  explicit Picture(const Fields& source)
      : Picture(source[0], source.number(1), source.number(2), {source[3], "mix", 2}, source[4]) {}
  Picture(PyObject* image, double gain, double offset, const Fields& mix, PyObject* light)
      : pixels(image, "frame", kRead),
        type(pixel_type_of(pixels)),
        frame(frame_of(pixels, gain, offset, {float(mix.number(0)), float(mix.number(1))},
                       light)) {}
};

// How the window around a pose in a picture becomes features.
class Describer {
 public:
  Describer(PyObject* span, PyObject* recipe)
      : Describer({span, "span", 2}, {recipe, "recipe", 5}) {}

  const float* window() const { return window_.data(); }
  int rows() const { return window_[0]; }
  int columns() const { return window_[1]; }
  int cells() const { return window_.floats(); }
  int channels(int planes) const { return kHarmonics + planes; }
  std::size_t scratch_size() const {
    return cell_features_scratch_size(kCell * rows(), kCell * columns());
  }

  Pose moved_by_cells(const Pose& pose, double x, double y) const {
    return pose.moved(x / (across_ / kCell), y / (down_ / kCell));
  }

  // The spread is that of `usual`, so that views a step apart are equally sharp.
  void describe(const Picture& picture, const Pose& at, const Pose& usual, int planes, float* patch,
                float* features, float* memory, const Upcoming& upcoming = {}) const {
    const int height = kCell * rows(), width = kCell * columns();
    stages::sample(picture.frame, picture.type, at.placement(across_, down_), usual.spread(across_),
                   patch, planes, height, width);
    Recipe recipe = recipe_;
    recipe.mix = picture.frame.mix;
    stages::cell_features({patch, planes, height, width}, recipe, features, memory, upcoming);
  }

 private:
  Describer(const Fields& span, const Fields& recipe)
      : across_(span.number(0)),
        down_(span.number(1)),
        gains_(recipe[0], "gains", kRead, kReal, {kHarmonics}),
        window_(recipe[4], "window", kRead, kReal, {kAny, kAny}),
        recipe_{gains_.data(),
                float(recipe.number(1)),
                float(recipe.number(2)),
                float(recipe.number(3)),
                {},
                window_.data()} {
    require_transform_sides({rows(), columns()});
    require_cells(kCell * rows(), kCell * columns());
  }

  const double across_, down_;
  const Array gains_, window_;
  const Recipe recipe_;
};

// The transforms between half spectra and the part of each plane that is rows x columns.
class Matrices {
 public:
  Matrices(PyObject* matrices, int rows, int columns, int channels, int spectrum_rows, int half)
      : fields_(matrices, "matrices", 4),
        shape_{nullptr, nullptr, channels, rows, columns, spectrum_rows, 2 * half},
        left_(fields_[0], "left", kRead, kReal, {shape_.waves(), rows}),
        right_(fields_[1], "right", kRead, kReal, {columns, shape_.floats}),
        inverse_left_(fields_[2], "left", kRead, kReal, {rows, shape_.waves()}),
        inverse_right_(fields_[3], "right", kRead, kReal, {shape_.floats, columns}) {
    require_transform_sides({rows, columns, spectrum_rows, half});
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

inline TextureRule texture_rule_of(PyObject* rule) {
  const Fields fields(rule, "texture", 3);
  return {float(fields.number(0)), float(fields.number(1)), float(fields.number(2))};
}

struct ColourTables {
  ColourTables(PyObject* tables, int rows, int columns)
      : fields(tables, "colours", 6),
        reach(fields[3], "reach", 2),
        counts(fields[0], "counts", kRead, kReal, {kAny, kAny, kAny, kAny, 2}),
        row_means(fields[1], "row_means", kRead, kReal, {rows, rows}),
        column_means(fields[2], "column_means", kRead, kReal, {columns, columns}),
        levels{levels_of(counts), counts[3]},
        reach_x(reach.number(0)),
        reach_y(reach.number(1)),
        weight(fields.number(4)),
        needs_colour(fields.number(5) != 0) {}

  const Fields fields, reach;
  const Array counts, row_means, column_means;
  const Levels levels;
  const float reach_x, reach_y, weight;
  const bool needs_colour;
};

// It is checked once, and lives in a capsule for as long as its locator does.
class WindowModel {
  // Owns the tuple, and so all that the fields below borrow.
  const std::unique_ptr<PyObject, decltype(&Py_DecRef)> tuple_;
  const Fields fields_;

 public:
  explicit WindowModel(PyObject* model)
      : tuple_(Py_NewRef(model), Py_DecRef),
        fields_(model, "model", 9),
        describer(fields_[0], fields_[1]),
        rows(describer.rows()),
        columns(describer.columns()),
        filters(fields_[3], "filters", kRead, kComplex, {kAny, kAny, rows, columns / 2 + 1}),
        planes(filters[1] - kHarmonics - 1),
        matrices(fields_[2], rows, columns, filters[1], rows, filters[3]),
        prior(fields_[5], "prior", kRead, kReal, {rows, columns}),
        slight_turn(fields_.number(7)),
        texture(texture_rule_of(fields_[8])) {
    require_planes(planes);
    require(filters[0] <= 2, "filters", "be one or two");
    if (fields_[4] != Py_None) colours.emplace(fields_[4], rows, columns);
  }

  static PyObject* wrap(std::unique_ptr<WindowModel> model) {
    PyObject* capsule = PyCapsule_New(model.get(), kName, [](PyObject* own) { delete &in(own); });
    if (capsule) model.release();
    return capsule;
  }

  static const WindowModel& in(PyObject* capsule) {
    require(PyCapsule_IsValid(capsule, kName), "model", "come from check_window_model");
    return *static_cast<const WindowModel*>(PyCapsule_GetPointer(capsule, kName));
  }

  PyObject* scenery() const { return fields_[6]; }

  const Describer describer;
  const int rows, columns;
  const Array filters;
  const int planes;
  const Matrices matrices;
  const Array prior;
  const double slight_turn;
  const TextureRule texture;
  std::optional<ColourTables> colours;

 private:
  static constexpr const char* kName = "kcf_ros.WindowModel";
};

// An output that the caller may not want.
class Optional {
 public:
  Optional(PyObject* object, const char* name, Element element,
           std::initializer_list<Py_ssize_t> shape) {
    if (object != Py_None) array_.emplace(object, name, kWrite, element, shape);
  }

  float* data_or(float* spare) const { return array_ ? array_->data() : spare; }
  explicit operator bool() const { return array_.has_value(); }

 private:
  std::optional<Array> array_;
};

// Lines an earlier picture up with a new one of rows x columns cells.
class Aligner {
 public:
  Aligner(PyObject* earlier, PyObject* alignment, int rows, int columns)
      : earlier_(earlier, "earlier", 3),
        guess_(earlier_[1], "shift", 2),
        fields_(alignment, "alignment", 5),
        grey_(earlier_[0], "grey", kRead, kReal, {2 * rows, 2 * columns}),
        weights_(fields_[0], "weights", kRead, kReal, {2 * rows, 2 * columns}),
        plan{weights_.data(),
             rows,
             columns,
             int(clamp_from_zero(fields_.number(1), 64)),
             float(fields_.number(2)),
             float(fields_.number(3)),
             float(fields_.number(4))},
        weight(earlier_.number(2)),
        shift{guess_.number(0), guess_.number(1)} {
    require(std::abs(shift.x) + std::abs(shift.y) < 1e6, "shift", "be under a million");
  }

  void change(const float* grey, float* out, float* memory) {
    run_vectorised([&] {
      shift = best_shift(plan, grey_.data(), grey, shift, memory);
      change_since(plan, grey_.data(), grey, shift, out, memory);
    });
  }

 private:
  const Fields earlier_, guess_, fields_;
  const Array grey_, weights_;

 public:
  const Alignment plan;
  const float weight;
  Shift shift;
};

// Scores each place in a window by how much of a box there moves against the scenery.
class MovementScorer {
 public:
  MovementScorer(PyObject* earlier, PyObject* scenery, int rows, int columns)
      : fields_(scenery, "scenery", 6),
        aligner_(earlier, fields_[0], rows, columns),
        row_means_(fields_[1], "row_means", kRead, kReal, {rows, rows}),
        column_means_(fields_[2], "column_means", kRead, kReal, {columns, columns}),
        clear_(fields_.number(3)),
        floor_(fields_.number(4)),
        colour_share_(fields_.number(5)) {}

  std::size_t scratch_size() const { return aligner_.plan.scratch_size(); }

  // `likelihood` may be null. `change` is kept for `measure`.
  void score(const float* grey, const float* likelihood, float* __restrict change,
             float* __restrict out, float* memory) {
    const int rows = row_means_[0], columns = column_means_[0], cells = rows * columns;
    aligner_.change(grey, change, memory);
    run_vectorised([&] {
      around_ = sum(change, cells) / cells;
      weigh_change(change, 1 / (clear_ * around_ + floor_), aligner_.weight, likelihood,
                   colour_share_, cells, out);
      sandwich(row_means_.data(), column_means_.data(), rows, columns, out, memory);
    });
  }

  void measure(const float* change, const Peak& peak, float* memory) {
    inside_ = box_mean(change, row_means_.data(), column_means_.data(), row_means_[0],
                       column_means_[0], peak.index, memory);
  }

  PyObject* movement() const {
    return Py_BuildValue("dddd", aligner_.shift.x, aligner_.shift.y, double(inside_),
                         double(around_));
  }

 private:
  const Fields fields_;
  Aligner aligner_;
  const Array row_means_, column_means_;
  const float clear_, floor_, colour_share_;
  float inside_ = 0, around_ = 0;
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
  const Picture& picture_;
  const Fields fields_;
  const Describer describer_;
  const TextureRule texture_;
  static constexpr int kChannels = kHarmonics + 2;  // with grey and texture

 public:
  CloseUps(const Picture& picture, PyObject* close_ups)
      : picture_(picture),
        fields_(close_ups, "close_ups", 7),
        describer_(fields_[0], fields_[1]),
        texture_(texture_rule_of(fields_[6])),
        length(kChannels * describer_.cells()),
        changes_(fields_[2], "changes", kRead, kReal, {kAny, 3}),
        parts_(fields_[3], "parts", kRead, kReal, {kAny, describer_.cells()}),
        means_(fields_[4], "means", kRead, kReal, {changes_[0], length}),
        first_(fields_[5], "first", kRead, kReal, {changes_[0], length}),
        products_(2 * changes_[0]) {}

  std::size_t scratch_size() const { return kLineFloats + pixels() + describer_.scratch_size(); }

  void announce(Upcoming& upcoming) const {
    upcoming.add(means_.data(), means_.floats());
    upcoming.add(first_.data(), length);
  }

  void require_room_in(const Array& views) const {
    require(views[0] <= changes_[0], views.name, "be no more than the changes");
    views.require_apart_from(means_);
  }

  // Takes the first `count` of the views.
  void compare(const Pose& at, float* views, int count, float* memory) {
    memory = whole_line(memory), taken_ = count;
    for (int i = 0; i < count; ++i) {
      const float* change = changes_.item(i);
      float *view = views + i * length, *rest = memory + pixels();
      describer_.describe(picture_, at.changed(change[0], change[1], change[2]), at, 1, memory,
                          view, rest);
      stages::measure_texture({memory, 1, kCell * describer_.rows(), kCell * describer_.columns()},
                              texture_, describer_.window(), rest,
                              view + length - describer_.cells(), rest + pixels() / 4);
    }
    run_vectorised([&] {
      const float* known = means_.data();
      normalise_rows(views, count, length);
      for (int i = 0; i < count; ++i) products_[i] = dot(views + i * length, known, length);
      for (int i = 0; i < means_[0]; ++i) products_[count + i] = dot(means_.item(i), views, length);
      likeness_ = products_[0] / std::sqrt(dot(known, known, length) + 1e-9);
      first_likeness_ = dot(views, first_.data(), length);
      best_ =
          best_part(views, known, kChannels, describer_.cells(), parts_.data(), parts_[0], memory);
    });
  }

  PyObject* comparison() const {
    return Py_BuildValue("NNddd", list_of(products_.data(), taken_),
                         list_of(products_.data() + taken_, means_[0]), likeness_, best_,
                         first_likeness_);
  }

  const int length;

 private:
  int pixels() const { return kCell * kCell * describer_.cells(); }

  const Array changes_, parts_, means_, first_;
  std::vector<float> products_;
  int taken_ = 0;
  double likeness_ = 0, best_ = 0, first_likeness_ = 0;
};

struct NarrowFilter {
  NarrowFilter(PyObject* tuple, const Array& whole, const Array& mask)
      : fields(tuple, "narrow", 2),
        w_hat(fields[1], "w_hat", kWrite, kComplex, {whole[0], kAny, kAny}),
        matrices(fields[0], mask[0], mask[1], w_hat[0], w_hat[1], w_hat[2]) {
    w_hat.require_apart_from(whole);
  }

  const Fields fields;
  const Array w_hat;
  const Matrices matrices;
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
