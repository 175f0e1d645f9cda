// Runs a loop with the widest instruction set that this processor has.
//
// Each loop is written once, in plain C++. `flatten` inlines it into one wrapper per instruction
// set, where the compiler vectorises it. On aarch64 the baseline is NEON already.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace kcf {

#if defined(__clang__)
#define KCF_CONTRACTED flatten
#else
#define KCF_CONTRACTED optimize("fp-contract=fast")
#endif

#if defined(__x86_64__)
constexpr const char* kInstructionSets[] = {"sse2", "avx2", "avx512"};

inline int widest_supported() {
  if (!__builtin_cpu_supports("fma")) return 0;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) {
    return 2;
  }
  return __builtin_cpu_supports("avx2") ? 1 : 0;
}

#define KCF_AVX512 target("avx512f,avx512bw,avx512vl,avx512dq"), flatten

// Without "fma", which GCC 12 would use for complex products even with contraction off.
template <class Loop>
__attribute__((target("avx2"), flatten)) void run_avx2(const Loop& loop) {
  loop();
}

template <class Loop>
__attribute__((KCF_AVX512)) void run_avx512(const Loop& loop) {
  loop();
}

template <class Loop>
__attribute__((target("avx2,fma"), flatten, KCF_CONTRACTED)) void run_avx2_contracted(
    const Loop& loop) {
  loop();
}

template <class Loop>
__attribute__((KCF_AVX512, KCF_CONTRACTED)) void run_avx512_contracted(const Loop& loop) {
  loop();
}
#else
#if defined(__aarch64__)
constexpr const char* kInstructionSets[] = {"neon"};
#else
constexpr const char* kInstructionSets[] = {"generic"};
#endif

inline int widest_supported() { return 0; }
#endif

inline std::atomic<int> instruction_set{0};

inline int vector_lanes() { return 4 << instruction_set.load(std::memory_order_relaxed); }

// Each product is rounded before it is added. The paper's presets need that to keep their tracks.
template <class Loop>
void run_exactly(const Loop& loop) {
#if defined(__x86_64__)
  switch (instruction_set.load(std::memory_order_relaxed)) {
    case 2: return run_avx512(loop);
    case 1: return run_avx2(loop);
  }
#endif
  loop();
}

template <class Loop>
__attribute__((flatten, KCF_CONTRACTED)) void run_baseline_contracted(const Loop& loop) {
  loop();
}

// A product and a sum may be one instruction.
template <class Loop>
void run_vectorised(const Loop& loop) {
#if defined(__x86_64__)
  switch (instruction_set.load(std::memory_order_relaxed)) {
    case 2: return run_avx512_contracted(loop);
    case 1: return run_avx2_contracted(loop);
  }
#endif
  run_baseline_contracted(loop);
}

constexpr std::size_t kLineFloats = 16;

// The next start of a cache line. A vector that straddles two costs twice as much.
inline float* whole_line(float* at) {
  return at + -(reinterpret_cast<std::uintptr_t>(at) / sizeof(float)) % kLineFloats;
}

// Memory that a later loop will read. Among many targets, a target's own has left the cache since
// the last frame, so a loop that only computes asks for it a few lines at a time.
class Upcoming {
 public:
  void add(const float* data, std::size_t floats) {
    spans_[count_++] = {data, data + floats};
    lines_ += floats / kLineFloats + 1;
  }

  void fetch_share(int shares) {
    for (int wanted = lines_ / shares + 1; wanted && next_ < count_; --wanted) {
      auto& [at, end] = spans_[next_];
      __builtin_prefetch(at, 0, 2);
      if (end - at > std::ptrdiff_t(kLineFloats)) at += kLineFloats;
      else ++next_;
    }
  }

 private:
  struct {
    const float *at, *end;
  } spans_[4];
  int count_ = 0, next_ = 0, lines_ = 0;
};

// Working memory that only grows, one block per thread, so that a frame allocates nothing.
inline float* scratch(std::size_t count) {
  thread_local std::vector<float> memory;
  if (memory.size() < count + kLineFloats) memory.resize(count + kLineFloats);
  return whole_line(memory.data());
}

}  // namespace kcf
