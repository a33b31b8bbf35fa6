#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/io/yaml.h>

#include <pybind11/stl.h>
#include <torch/csrc/utils/pybind.h>

namespace spdnn::python {

/// Guards a call that may take long: it releases the GIL, and Ctrl-C raises `KeyboardInterrupt`.
class LongCall {
 public:
  LongCall();
  ~LongCall();
  LongCall(const LongCall&) = delete;
  LongCall& operator=(const LongCall&) = delete;

 private:
  bool listens_;
  pybind11::gil_scoped_release release_;
};

using Long = pybind11::call_guard<LongCall>;
using Short = pybind11::call_guard<pybind11::gil_scoped_release>;

/// Options arrive as JSON, which is YAML, so that Python and configs share one parser.
inline Setting options_from(const std::string& json) {
  return parse_yaml(json, "options", /*numbered=*/false);
}

void bind_functions(pybind11::module_& module);
void bind_modules(pybind11::module_& module);
void bind_optimizers(pybind11::module_& module);
void bind_trials(pybind11::module_& module);
void bind_live(pybind11::module_& module);
void bind_pipelines(pybind11::module_& module);

}  // namespace spdnn::python
