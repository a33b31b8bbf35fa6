#pragma once

#include <spdnn/model/spec.h>

namespace spdnn {

/// Runs the steps that learn nothing on one file's content. Data enters at the stage that it has
/// reached: epochs skip everything up to `epochs`, matrices everything up to the estimator, and a
/// prepared dataset the steps that made it.
class Preparation {
 public:
  /// Files are brought to `montage` first: its channels by name, and its rate where that matters.
  Preparation(const PipelineSpec& spec, Montage montage);

  /// The montage of the first training file. Channels that a leading `pick` drops are not part of
  /// it.
  Montage montage_of(const Trials& file) const;

  /// The result has no trials if the steps leave none.
  Trials operator()(Trials trials) const;

  /// Whether epoched signals reach matrices by tensor operations alone.
  bool exports_signals() const;

 private:
  size_t entry_point(Space space) const;
  size_t entry_point(const Trials& trials) const;
  Trials run(Trials trials, size_t first, size_t last) const;
  Trials with_montage(Trials trials) const;

  std::vector<Component<StepFactory>> specs_;
  std::vector<std::shared_ptr<Step>> steps_;
  Names descriptions_;
  size_t leading_picks_ = 0;
  bool needs_same_rate_ = false;
  Montage montage_;
};

}  // namespace spdnn
