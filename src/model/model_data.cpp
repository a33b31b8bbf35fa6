#include <spdnn/datasets/internal/data_section.h>
#include <spdnn/datasets/internal/unused_keys.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/model_data.h>

#include <mutex>

namespace spdnn {

DataSource internal::source_for(const Pipeline& model, const std::string& location,
                                const Names& overrides) {
  DataSource source = data_source_at(location, model.data().reading, overrides);
  source.reading.as_in_format = model.data().format_version;
  return source;
}

std::pair<Trials, internal::RejectionCounts> internal::load_with_rejections(
    const Pipeline& model, const std::string& location, const Names& overrides) {
  DataSource source = source_for(model, location, overrides);
  source.reading.expected = model.data().layout;
  DataAudit all;
  std::mutex mutex;
  const auto prepare = [&](Trials file) {
    const RejectionLog log;
    Trials prepared = model.prepare(std::move(file));
    const std::scoped_lock lock(mutex);
    all.add({.rejections = log.entries()});
    return prepared;
  };
  Trials trials = load_data(source, [&](const Trials&) { return prepare; });
  all.select(source.select);
  if (!overrides.empty()) {
    internal::warn_about_unused_keys(internal::data_source_at(location, {}, overrides),
                                     locate_files(location, source.pattern));
  }
  return {std::move(trials), count_rejections(all.rejections)};
}

Trials load_for_model(const Pipeline& model, const std::string& location, const Names& overrides) {
  return internal::load_with_rejections(model, location, overrides).first;
}

}  // namespace spdnn
