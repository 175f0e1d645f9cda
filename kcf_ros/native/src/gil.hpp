// Releases the GIL around a loop, and takes it back without going to sleep.
//
// A thread that finds the GIL held sleeps, and waking it takes longer than these loops run, so two
// trackers would be no quicker than one. The Python between two loops lasts only microseconds:
// a thread therefore spins until the one ahead of it has entered its next loop.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <thread>

#include "arrays.hpp"

namespace kcf {

class GilReleased {
 public:
  GilReleased() : state_(PyEval_SaveThread()) { turn_began_.store(0, std::memory_order_relaxed); }
  GilReleased(const GilReleased&) = delete;

  // Not a destructor: at shutdown Python ends a daemon thread by unwinding out of this call.
  void take_back() {
    for (;;) {
      std::int64_t began = turn_began_.load(std::memory_order_relaxed);
      const std::int64_t now = ticks();
      if (now - began > kLongestTurn && turn_began_.compare_exchange_weak(began, now)) break;
      std::this_thread::yield();
    }
    PyEval_RestoreThread(state_);
  }

  // For a library call that releases the GIL itself, and must not be waited out.
  static void end_turn_soon() { turn_began_.store(ticks() - kLongestTurn + kLibraryEntry); }
  static void begin_turn() { turn_began_.store(ticks()); }

 private:
  static std::int64_t ticks() {
    return std::chrono::steady_clock::now().time_since_epoch() / kTick;
  }

  static constexpr std::chrono::microseconds kTick{1};
  // After this many ticks, the thread ahead has gone on to other work.
  static constexpr std::int64_t kLongestTurn = 500;
  // A library takes about this many ticks to read its arguments and release the GIL.
  static constexpr std::int64_t kLibraryEntry = 5;
  static inline std::atomic<std::int64_t> turn_began_{0};
  PyThreadState* state_;
};

// A light pass over fewer floats than this is over before another thread could take the GIL.
constexpr int kWorthReleasing = 16384;

template <class Work>
void without_gil(const Work& work, int floats = kWorthReleasing) {
  if (floats < kWorthReleasing) return work();
  GilReleased gil;
  work();
  gil.take_back();
}

}  // namespace kcf
