#pragma once

#include <spdnn/model/internal/operations.h>
#include <spdnn/model/pipeline.h>

/// Each step, layer and classifier as the runtime's operations. These throw `InputError`, naming
/// the part, for one that the runtime cannot run.
namespace spdnn::internal {

/// A part of a pipeline, with its options and what it has learned.
struct Part {
  std::string type;
  Setting options;
  TensorMap state;
  Signature input;

  std::string word(const std::string& name, const std::string& fallback = "") const;
  double number(const std::string& name, double fallback = 0) const;
  bool flag(const std::string& name) const { return word(name) == "true"; }
  Tensor tensor(const std::string& name) const { return entry(state, name).to(at::kDouble); }
  /// `detail` follows the part's name in the message.
  [[noreturn]] void refuse(const std::string& detail = "") const;
};

/// bands × sections × 5, of a `bandpass`, `notch` or `filter_bank`. Undefined for another step.
Tensor filter_sections(const Step& step, double sfreq);

void lower_step(const Part& step, OperationList& list);
void lower_layer(const Part& layer, OperationList& list);
void lower_classifier(const Part& classifier, OperationList& list);

}  // namespace spdnn::internal
