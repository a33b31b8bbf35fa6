#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>

#include <algorithm>
#include <iostream>
#include <mutex>
#include <set>
#include <utility>

namespace spdnn {
namespace {

constexpr const char* kClearLine = "\r\x1b[K";

struct Console {
  std::recursive_mutex mutex;
  std::function<void(const std::string&)> sink;
  std::set<std::string> said;
  std::string status;
  bool collects = false;
  std::vector<std::string> collected;
};

Console& console() {
  static Console instance;
  return instance;
}

void log_once(const std::string& line) {
  const std::scoped_lock lock(console().mutex);
  if (console().said.insert(line).second) log_line(line);
}

void remark(const char* kind, const std::string& message) {
  if (internal::Silence::holds()) return;
  Console& out = console();
  const std::scoped_lock lock(out.mutex);
  if (!out.collects || out.sink) {
    log_once(kind + message);
  } else if (std::ranges::count(out.collected, message) == 0) {
    out.collected.push_back(message);
  }
}

}  // namespace

int& internal::Silence::depth() {
  thread_local int count = 0;
  return count;
}

void internal::inform(const std::string& message) {
  if (!Silence::holds()) log_once("note: " + message);
}

void internal::collect_remarks() {
  const std::scoped_lock lock(console().mutex);
  console().collects = true;
}

std::vector<std::string> internal::take_remarks() {
  const std::scoped_lock lock(console().mutex);
  return std::exchange(console().collected, {});
}

void log_line(const std::string& line) {
  Console& out = console();
  const std::scoped_lock lock(out.mutex);
  if (out.sink) {
    out.sink(line);
  } else {
    std::cerr << (out.status.empty() ? "" : kClearLine) + line + "\n" + out.status << std::flush;
  }
}

void note(const std::string& message) {
  remark("note: ", message);
}

void warn(const std::string& message) {
  remark("warning: ", message);
}

void show_status(const std::string& status) {
  Console& out = console();
  const std::scoped_lock lock(out.mutex);
  if (out.sink || status == out.status) return;
  out.status = status;
  std::cerr << kClearLine + status << std::flush;
}

LogRedirect::LogRedirect(std::function<void(const std::string&)> sink) {
  const std::scoped_lock lock(console().mutex);
  previous_ = std::exchange(console().sink, std::move(sink));
  console().said.clear();
}

LogRedirect::~LogRedirect() {
  const std::scoped_lock lock(console().mutex);
  console().sink = std::move(previous_);
}

}  // namespace spdnn
