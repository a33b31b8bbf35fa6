#include <spdnn/linalg/internal/crowding.h>

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <fstream>
#include <mutex>
#include <thread>

namespace spdnn::internal {
namespace {

using CrowdClock = std::chrono::steady_clock;
using namespace std::chrono_literals;

std::atomic<CrowdClock::time_point> crowded_until{CrowdClock::time_point()};

/// How long this thread has been ready without a core, in all. Zero if Linux does not say.
std::chrono::nanoseconds time_kept_waiting() {
  int64_t running = 0;
  int64_t waiting = 0;
  std::ifstream("/proc/thread-self/schedstat") >> running >> waiting;
  return std::chrono::nanoseconds(waiting);
}

/// libgomp reads its waiting policy only at start-up, but it stops spinning for as long as it has
/// more threads than cores. So this keeps a team of sleeping threads.
void stop_spinning_until(CrowdClock::time_point end) {
  std::thread([end] {
    std::atomic<int> members = 0;
#pragma omp parallel num_threads(omp_get_num_procs() + 1)
    ++members;
    std::this_thread::sleep_until(end);
  }).detach();
}

/// The pause grows for as long as each new try finds the cores still taken.
void give_way(CrowdClock::time_point now) {
  static std::mutex mutex;
  static std::chrono::milliseconds pause = 0ms;
  const std::unique_lock lock(mutex, std::try_to_lock);
  if (!lock || is_crowded()) return;
  pause = now - crowded_until.load() < 100ms ? std::min(4 * pause, 1280ms) : 20ms;
  crowded_until = now + pause;
  stop_spinning_until(now + pause);
}

}  // namespace

void watch_for_crowding() {
  thread_local CrowdClock::time_point looked_at;
  thread_local std::chrono::nanoseconds waited{};
  const CrowdClock::time_point now = CrowdClock::now();
  if (now - looked_at < 10ms) return;
  const std::chrono::nanoseconds total = time_kept_waiting();
  if (total - waited > (now - looked_at) * 0.3) give_way(now);
  looked_at = now;
  waited = total;
}

bool is_crowded() {
  return CrowdClock::now() < crowded_until.load();
}

}  // namespace spdnn::internal
