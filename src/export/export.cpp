#include <spdnn/export/export.h>

namespace spdnn {

bool is_for_runtime(const Path& path) {
  return lowercase(path.extension().string()) == ".spdnn";
}

void export_model(Pipeline& model, const Path& path, bool from_signal) {
  if (is_for_runtime(path)) return export_runtime(model, path);
  if (lowercase(path.extension().string()) == ".onnx") {
    require(!from_signal,
            "an ONNX export takes trials; for the signal, name it FILE.spdnn or FILE.pt");
    return export_onnx(model, path);
  }
  from_signal ? export_torchscript_from_signal(model, path) : export_torchscript(model, path);
}

}  // namespace spdnn
