#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/common/text.h>

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

namespace spdnn {
namespace {

constexpr double kBarSeconds = 0.1;
constexpr double kLineSeconds = 5;
constexpr size_t kBarWidth = 20;

thread_local int quiet_scopes = 0;

int terminal_columns() {
  if (isatty(STDERR_FILENO) == 0) return 0;
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

QuietProgress::QuietProgress() {
  ++quiet_scopes;
}

QuietProgress::~QuietProgress() {
  --quiet_scopes;
}

bool QuietProgress::active() {
  return quiet_scopes > 0;
}

Progress::Progress(std::string label, double total)
    : label_(std::move(label)),
      total_(total),
      columns_(terminal_columns()),
      quiet_(QuietProgress::active()) {
  next_report_ = columns_ > 0 ? 0 : kLineSeconds;
}

Progress::~Progress() {
  if (!quiet_) show_status("");
}

void Progress::milestone(const std::string& line) const {
  if (columns_ == 0 && !quiet_) log_line(line);
}

void Progress::skip(double work) {
  const std::scoped_lock lock(mutex_);
  skipped_ += work;
}

void Progress::advance(double work, const std::string& detail) {
  check_interrupt();
  const std::scoped_lock lock(mutex_);
  done_ += work;
  const double elapsed = clock_.seconds();
  if (quiet_ || elapsed < next_report_ || done_ <= 0) return;
  next_report_ = elapsed + (columns_ > 0 ? kBarSeconds : kLineSeconds);

  const double share = std::clamp((done_ + skipped_) / total_, 0.0, 1.0);
  const double left = elapsed / done_ * total_ * (1 - share);
  const std::string figures = text(static_cast<int>(100 * share), "%, ", duration_text(left),
                                   " left", detail.empty() ? "" : ", ", detail);
  if (columns_ == 0) {
    log_line(text(label_, ": ", figures));
    return;
  }
  std::string bar(static_cast<size_t>(share * kBarWidth), '#');
  bar.resize(kBarWidth, '-');
  show_status(text(label_, " [", bar, "] ", figures).substr(0, columns_ - 1));
}

}  // namespace spdnn
