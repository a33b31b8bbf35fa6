#include <spdnn/export/export.h>

namespace spdnn {

bool is_for_runtime(const Path& path) {
  return lowercase(path.extension().string()) == ".spdnn";
}

void export_model(Pipeline& model, const Path& path, bool from_signal) {
  if (is_for_runtime(path)) return export_runtime(model, path);
  from_signal ? export_torchscript_from_signal(model, path) : export_torchscript(model, path);
}

}  // namespace spdnn
