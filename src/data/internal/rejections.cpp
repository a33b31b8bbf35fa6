#include <spdnn/data/internal/rejections.h>

namespace spdnn::internal {

RejectionLog*& RejectionLog::current() {
  thread_local RejectionLog* log = nullptr;
  return log;
}

void RejectionLog::add(const Rejection& rejection) {
  for (RejectionLog* log = current(); log != nullptr; log = log->previous_)
    log->entries_.push_back(rejection);
}

void RejectionLog::add_missing(const std::string& reason, const Trials& given, const Trials& kept) {
  if (current() == nullptr || kept.size() >= given.size()) return;
  const auto about = [](const Trials& trials, int64_t row) {
    std::map<std::string, std::string> values{
        {"class", trials.labels.empty() ? "" : trials.labels[row]}};
    for (const char* group : {"subject", "session", "run"})
      values[group] = trials.group(group, row);
    return values;
  };
  for (int64_t row = 0, next = 0; row < given.size(); ++row) {
    if (next < kept.size() && about(given, row) == about(kept, next)) {
      ++next;
    } else {
      add({reason, about(given, row)});
    }
  }
}

RejectionCounts count_rejections(const std::vector<Rejection>& rejections) {
  RejectionCounts counts;
  for (const Rejection& one : rejections) ++counts[one.reason][one.about.at("class")];
  return counts;
}

}  // namespace spdnn::internal
