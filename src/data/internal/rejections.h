#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// A trial that a step has dropped.
struct Rejection {
  std::string reason;  ///< The step's type, or "skip" or "gap" for `epochs`.
  /// Its `class`, `subject`, `session` and `run`; each is empty if it is unknown.
  std::map<std::string, std::string> about;
};

/// While it lives, it lists the trials that the steps on this thread drop.
class RejectionLog {
 public:
  RejectionLog() : previous_(std::exchange(current(), this)) {}
  ~RejectionLog() { current() = previous_; }
  RejectionLog(const RejectionLog&) = delete;
  RejectionLog& operator=(const RejectionLog&) = delete;

  /// Each adds to all logs that live.
  static void add(const Rejection& rejection);
  /// `kept` is some of the trials `given`, in their order.
  static void add_missing(const std::string& reason, const Trials& given, const Trials& kept);

  const std::vector<Rejection>& entries() const { return entries_; }

 private:
  static RejectionLog*& current();

  RejectionLog* previous_;
  std::vector<Rejection> entries_;
};

/// By reason, and then by class.
using RejectionCounts = std::map<std::string, std::map<std::string, int64_t>>;

RejectionCounts count_rejections(const std::vector<Rejection>& rejections);

}  // namespace spdnn::internal
