#include <spdnn/datasets/internal/data_section.h>
#include <spdnn/datasets/internal/unused_keys.h>
#include <spdnn/model/model_data.h>

namespace spdnn {

Trials load_for_model(const Pipeline& model, const std::string& location, const Names& overrides) {
  DataSource source = internal::data_source_at(location, model.data().reading, overrides);
  source.reading.as_in_format = model.data().format_version;
  source.reading.expected = model.data().layout;
  Trials trials =
      load_data(source, [&](const Trials&) { return std::bind_front(&Pipeline::prepare, &model); });
  if (!overrides.empty()) {
    internal::warn_about_unused_keys(internal::data_source_at(location, {}, overrides),
                                     locate_files(location, source.pattern));
  }
  return trials;
}

}  // namespace spdnn
