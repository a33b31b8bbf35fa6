#pragma once

#include <chrono>
#include <mutex>
#include <string>

namespace spdnn {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// While one lives, `Progress` objects that this thread makes show nothing: a larger job reports.
class QuietProgress {
 public:
  QuietProgress();
  ~QuietProgress();
  QuietProgress(const QuietProgress&) = delete;
  QuietProgress& operator=(const QuietProgress&) = delete;

  /// Whether one lives on this thread.
  static bool active();
};

/// Progress on stderr: a bar with the time left on a terminal, else a plain line every few seconds.
/// Safe from any thread.
class Progress {
 public:
  Progress(std::string label, double total);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void advance(double work, const std::string& detail = "");
  /// Counts work that took no time (resumed, or cut by early stopping) without skewing the rate.
  void skip(double work);
  /// A plain line that the bar makes unnecessary on a terminal.
  void milestone(const std::string& line) const;

 private:
  std::mutex mutex_;
  std::string label_;
  double total_;
  double done_ = 0;
  double skipped_ = 0;
  double next_report_;
  int columns_;  ///< 0 unless stderr is a terminal.
  bool quiet_;
  Stopwatch clock_;
};

}  // namespace spdnn
