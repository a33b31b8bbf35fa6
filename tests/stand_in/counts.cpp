// The stand-in's counts of operators and waits, and its trace.
#include "stand_in/device.h"
#include "stand_in/stand_in.h"

#include <atomic>
#include <fstream>
#include <mutex>

namespace spdnn::stand_in {
namespace {

std::atomic<int64_t> operator_count = 0;
std::atomic<int64_t> wait_count = 0;
std::atomic<int64_t> read_count = 0;
thread_local int depth = 0;

void trace(at::Device device, std::string_view name, bool waits) {
  static const char* const path = std::getenv("STAND_IN_TRACE");
  if (path == nullptr) return;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  // Line by line, because several ranks may share the file.
  static std::ofstream file(path, std::ios::app);
  file << int{device.index()} << (waits ? " wait " : " op ") << name << '\n' << std::flush;
}

}  // namespace

InsideOperator::InsideOperator() {
  ++depth;
}

InsideOperator::~InsideOperator() {
  --depth;
}

void count(at::Device device, std::string_view name, bool waits) {
  if (depth > 0) return;
  ++operator_count;
  if (waits) ++wait_count;
  if (waits && name != "_linalg_eigh") ++read_count;
  trace(device, name, waits);
}

}  // namespace spdnn::stand_in

int64_t stand_in_operators() {
  return spdnn::stand_in::operator_count;
}

int64_t stand_in_reads() {
  return spdnn::stand_in::read_count;
}

int64_t stand_in_waits() {
  return spdnn::stand_in::wait_count;
}
