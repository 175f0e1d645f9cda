// Checked views of the fused steps' arguments.
#pragma once

#include <optional>
#include <vector>

#include "arguments.hpp"
#include "stages.hpp"
#include "steps.hpp"

namespace kcf {

// How the window around a pose in a picture becomes features.
class Describer {
 public:
  Describer(given::Pair span, const given::Recipe& recipe)
      : across_(span.x),
        down_(span.y),
        gains_(recipe.gains, "gains", kRead, kReal, {kHarmonics}),
        window_(recipe.window, "window", kRead, kReal, {kAny, kAny}),
        recipe_{gains_.data(), recipe.floor, recipe.grey_spread, recipe.colour_spread, {},
                window_.data()} {
    require_transform_sides({rows(), columns()});
    require_cells(kCell * rows(), kCell * columns());
  }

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
  const double across_, down_;
  const Array gains_, window_;
  const Recipe recipe_;
};

// The transforms between half spectra and the part of each plane that is rows x columns.
class Matrices {
 public:
  Matrices(const given::Matrices& given, int rows, int columns, int channels, int spectrum_rows,
           int half)
      : shape_{nullptr, nullptr, channels, rows, columns, spectrum_rows, 2 * half},
        left_(given.left, "left", kRead, kReal, {shape_.waves(), rows}),
        right_(given.right, "right", kRead, kReal, {columns, shape_.floats}),
        inverse_left_(given.inverse_left, "left", kRead, kReal, {rows, shape_.waves()}),
        inverse_right_(given.inverse_right, "right", kRead, kReal, {shape_.floats, columns}) {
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

  const Transform shape_;
  const Array left_, right_, inverse_left_, inverse_right_;
};

struct ColourTables {
  ColourTables(const given::Colours& given, int rows, int columns)
      : counts(given.counts, "counts", kRead, kReal, {kAny, kAny, kAny, kAny, 2}),
        row_means(given.row_means, "row_means", kRead, kReal, {rows, rows}),
        column_means(given.column_means, "column_means", kRead, kReal, {columns, columns}),
        levels{levels_of(counts), counts[3]},
        reach_x(given.reach.x),
        reach_y(given.reach.y),
        weight(given.weight),
        needs_colour(given.needs_colour != 0) {}

  const Array counts, row_means, column_means;
  const Levels levels;
  const float reach_x, reach_y, weight;
  const bool needs_colour;
};

// It is checked once, and lives for as long as its locator does.
struct WindowModel {
  explicit WindowModel(const given::WindowModel& given)
      : describer(given.span, given.recipe),
        rows(describer.rows()),
        columns(describer.columns()),
        filters(given.filters, "filters", kRead, kComplex, {kAny, kAny, rows, columns / 2 + 1}),
        planes(filters[1] - kHarmonics - 1),
        matrices(given.matrices, rows, columns, filters[1], rows, filters[3]),
        prior(given.prior, "prior", kRead, kReal, {rows, columns}),
        scenery(given.scenery),
        slight_turn(given.slight_turn),
        texture(given.texture) {
    require_planes(planes);
    require(filters[0] <= 2, "filters", "be one or two");
    if (given.colours) colours.emplace(*given.colours, rows, columns);
  }

  const Describer describer;
  const int rows, columns;
  const Array filters;
  const int planes;
  const Matrices matrices;
  const Array prior;
  const py::object scenery;
  const double slight_turn;
  const TextureRule texture;
  std::optional<ColourTables> colours;
};

// An output that the caller may not want.
class Optional {
 public:
  Optional(const given::Wanted& object, const char* name, Element element,
           std::initializer_list<Py_ssize_t> shape) {
    if (object) array_.emplace(*object, name, kWrite, element, shape);
  }

  float* data_or(float* spare) const { return array_ ? array_->data() : spare; }
  explicit operator bool() const { return array_.has_value(); }

 private:
  std::optional<Array> array_;
};

// Lines an earlier picture up with a new one of rows x columns cells.
class Aligner {
  const Array grey_, weights_;

 public:
  Aligner(const given::Earlier& earlier, const given::Alignment& given, int rows, int columns)
      : grey_(earlier.grey, "grey", kRead, kReal, {2 * rows, 2 * columns}),
        weights_(given.weights, "weights", kRead, kReal, {2 * rows, 2 * columns}),
        plan{weights_.data(), rows, columns, int(clamp_from_zero(given.reach, 64)),
             given.outlier, given.noise, given.slack},
        weight(earlier.weight),
        shift(earlier.shift) {
    require(std::abs(shift.x) + std::abs(shift.y) < 1e6, "shift", "be under a million");
  }

  void change(const float* grey, float* out, float* memory) {
    run_vectorised([&] {
      shift = best_shift(plan, grey_.data(), grey, shift, memory);
      change_since(plan, grey_.data(), grey, shift, out, memory);
    });
  }

  const Alignment plan;
  const float weight;
  Shift shift;
};

// Scores each place in a window by how much of a box there moves against the scenery.
class MovementScorer {
 public:
  MovementScorer(const given::Earlier& earlier, const given::Scenery& given, int rows, int columns)
      : aligner_(earlier, given.alignment, rows, columns),
        row_means_(given.row_means, "row_means", kRead, kReal, {rows, rows}),
        column_means_(given.column_means, "column_means", kRead, kReal, {columns, columns}),
        clear_(given.clear),
        floor_(given.floor),
        colour_share_(given.colour_share) {}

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

  py::object movement() const {
    return py::make_tuple(aligner_.shift.x, aligner_.shift.y, inside_, around_);
  }

 private:
  Aligner aligner_;
  const Array row_means_, column_means_;
  const float clear_, floor_, colour_share_;
  float inside_ = 0, around_ = 0;
};

// The views of a target from close up, and their comparison with the running means.
class CloseUps {
  const Picture& picture_;
  const Describer describer_;
  const TextureRule texture_;
  static constexpr int kChannels = kHarmonics + 2;  // with grey and texture

 public:
  CloseUps(const Picture& picture, const given::CloseUps& given)
      : picture_(picture),
        describer_(given.span, given.recipe),
        texture_(given.texture),
        length(kChannels * describer_.cells()),
        changes_(given.changes, "changes", kRead, kReal, {kAny, 3}),
        parts_(given.parts, "parts", kRead, kReal, {kAny, describer_.cells()}),
        means_(given.means, "means", kRead, kReal, {changes_[0], length}),
        first_(given.first, "first", kRead, kReal, {changes_[0], length}),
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

  py::object comparison() const {
    const float *first = products_.data(), *second = first + taken_;
    return py::make_tuple(std::vector(first, second), std::vector(second, second + means_[0]),
                          likeness_, best_, first_likeness_);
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
  NarrowFilter(const given::NarrowFilter& given, const Array& whole, const Array& mask)
      : w_hat(given.w_hat, "w_hat", kWrite, kComplex, {whole[0], kAny, kAny}),
        matrices(given.support, mask[0], mask[1], w_hat[0], w_hat[1], w_hat[2]) {
    w_hat.require_apart_from(whole);
  }

  const Array w_hat;
  const Matrices matrices;
};

struct SampleArgument {
  SampleArgument(const given::TrainingSample& given, const Array& w_hat)
      : x_hat(given.x_hat, "x_hat", kRead, kComplex, {w_hat[0], w_hat[1], w_hat[2]}),
        sample{x_hat.data(), given.shift.x, given.shift.y, given.step} {
    w_hat.require_apart_from(x_hat);
  }

  const Array x_hat;
  const TrainingSample sample;
};

}  // namespace kcf
