#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/data/trials.h>
#include <spdnn/io/yaml.h>

#include <pybind11/stl.h>
#include <torch/csrc/utils/pybind.h>
#include <torch/library.h>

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

/// A setting that reaches Python as dictionaries, lists, strings and `None`.
struct PlainSetting {
  Setting setting;
};

inline const Choices<Space>& space_names() {
  static const Choices<Space> names{{"matrices", Space::kSpd},
                                    {"symmetric", Space::kSymmetric},
                                    {"signals", Space::kSignals},
                                    {"vectors", Space::kVector}};
  return names;
}

inline Space space_named(const std::string& name) {
  return std::ranges::find(space_names(), name, &Choices<Space>::value_type::first)->second;
}

using NamedSignature = std::pair<std::string, Indices>;

inline NamedSignature named(const Signature& signature) {
  const auto found =
      std::ranges::find(space_names(), signature.space, &Choices<Space>::value_type::second);
  require(found != space_names().end(), "a module cannot take ", signature.describe());
  return {found->first, signature.shape};
}

torch::Library& operators();

/// Adds `function` to `torch.ops.spdnn`. Every transform takes it apart into what it calls.
template <class Function>
void define_operator(const char* schema, const Function& function) {
  const std::string name = split(schema, '(').front();
  operators().def(schema, {at::Tag::pt2_compliant_tag});
  for (const c10::DispatchKey key : {c10::DispatchKey::CompositeImplicitAutograd,
                                     c10::DispatchKey::FuncTorchBatchedDecomposition})
    operators().impl(name.c_str(), torch::dispatch(key, Function(function)));
}

void bind_functions(pybind11::module_& module);
void bind_layers(pybind11::module_& module);
void bind_losses(pybind11::module_& module);
void bind_own_parts(pybind11::module_& module);
void bind_optimizers(pybind11::module_& module);
void bind_trials(pybind11::module_& module);
void bind_live(pybind11::module_& module);
void bind_pipelines(pybind11::module_& module);
void bind_networks(pybind11::module_& module);

}  // namespace spdnn::python

template <>
struct pybind11::detail::type_caster<spdnn::python::PlainSetting> {
  PYBIND11_TYPE_CASTER(spdnn::python::PlainSetting, const_name("object"));

  static object plain(const spdnn::Setting& setting) {
    if (setting.is_null()) return none();
    if (setting.is_scalar()) return str(setting.value);
    list items;
    dict entries;
    for (const spdnn::Setting& item : setting.items) {
      if (setting.is_list()) items.append(plain(item));
      if (setting.is_map()) entries[str(item.key)] = plain(item);
    }
    return setting.is_list() ? object(items) : object(entries);
  }

  static handle cast(const spdnn::python::PlainSetting& given, return_value_policy /*policy*/,
                     handle /*parent*/) {
    return plain(given.setting).release();
  }
};
