#pragma once

#include <spdnn/model/spec.h>

namespace spdnn {

/// The channels and sampling rate that a model was trained on. Either may be unknown.
struct Montage {
  Names channels;
  double sfreq = 0;
};

/// Runs the steps that learn nothing on one file's content. Data enters at the stage that it has
/// reached: matrices skip everything up to the covariance estimator.
class Preparation {
 public:
  Preparation(const PipelineSpec& spec, Montage montage);

  /// Puts the channels in the montage's order, by name, and applies the steps.
  Trials operator()(Trials trials) const;

  /// Whether epoched signals reach matrices by tensor operations alone.
  bool exports_signals() const;

 private:
  size_t entry_point(Space space) const;

  std::vector<std::shared_ptr<Step>> steps_;
  Names places_;
  Montage montage_;
};

}  // namespace spdnn
