#pragma once

#include <functional>
#include <string>

namespace spdnn {

/// Writes a line to stderr, above the status line if there is one. Safe from any thread.
void log_line(const std::string& line);

/// Logs "note: `message`", once however many folds or batches raise it.
void note(const std::string& message);
/// Logs "warning: `message`", once likewise.
void warn(const std::string& message);

/// Redraws the terminal's last line; an empty `status` clears it.
void show_status(const std::string& status);

/// Sends log lines to `sink` instead of stderr for as long as it lives.
class LogRedirect {
 public:
  explicit LogRedirect(std::function<void(const std::string&)> sink);
  ~LogRedirect();
  LogRedirect(const LogRedirect&) = delete;
  LogRedirect& operator=(const LogRedirect&) = delete;

 private:
  std::function<void(const std::string&)> previous_;
};

}  // namespace spdnn
