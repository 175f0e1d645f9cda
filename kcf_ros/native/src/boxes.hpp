// Which of many boxes hide which.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

namespace kcf {

// The box in front, the one behind, and the area that they share.
using Overlap = std::tuple<int, int, float>;

// `boxes` are rows of x, y, width and height.
inline std::vector<Overlap> overlapping(const float* boxes, int count, std::size_t most) {
  std::vector<Overlap> found;
  for (int behind = 0; behind < count; ++behind) {
    const float* b = boxes + 4 * behind;
    const std::size_t start = found.size();
    for (int front = 0; front < count; ++front) {
      const float* a = boxes + 4 * front;
      const float wide = std::min(a[0] + a[2], b[0] + b[2]) - std::max(a[0], b[0]);
      if (!(wide > 0)) continue;
      const float high = std::min(a[1] + a[3], b[1] + b[3]) - std::max(a[1], b[1]);
      if (high > 0 && std::tuple(a[1] + a[3], behind) > std::tuple(b[1] + b[3], front)) {
        found.emplace_back(front, behind, wide * high);
      }
    }
    std::stable_sort(found.begin() + start, found.end(), [](const auto& one, const auto& other) {
      return std::get<2>(one) > std::get<2>(other);
    });
    found.resize(start + std::min(found.size() - start, most));
  }
  return found;
}

}  // namespace kcf
