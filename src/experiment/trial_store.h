#pragma once

#include <spdnn/experiment/config.h>
#include <spdnn/model/pipeline.h>
#include <spdnn/model/preparation.h>

namespace spdnn {

namespace internal {
struct DataAudit;
class PermutationTest;
}  // namespace internal

/// An experiment's prepared trials. They are in memory or, if that would exceed the data's memory
/// budget, are read from their HDF5 files as they are asked for.
class TrialStore {
 public:
  explicit TrialStore(const Config& config);
  TrialStore(const Config& config, const Trials& trials);
  /// These also write `pipeline()` to the config.
  explicit TrialStore(Config& config);
  TrialStore(Config& config, const Trials& trials);

  /// The config's, with the steps that this kind of data needs added.
  const PipelineSpec& pipeline() const { return pipeline_; }

  /// The labels and groups of all trials, and their values unless they are streamed.
  const Trials& index() const { return index_; }
  /// No trials, but their signature, channels and origin.
  const Trials& layout() const { return layout_; }
  const RecordedSignals& recorded() const { return recorded_; }
  const internal::DataAudit& audit() const { return *audit_; }
  bool streams() const { return preparation_.has_value(); }
  /// How many trials one fold may hold at a time.
  int64_t chunk() const { return chunk_; }
  Trials subset(const Indices& indices) const;

 private:
  friend class internal::PermutationTest;

  void hold(PreparedData data);
  /// Reads streamed data once, for what `prepare_data` finds of the rest.
  void audit_stream();

  PipelineSpec pipeline_;
  Trials index_;
  Trials layout_;
  RecordedSignals recorded_;
  std::shared_ptr<internal::DataAudit> audit_;
  DataSource source_;
  std::optional<Preparation> preparation_;
  int64_t chunk_ = 0;
};

}  // namespace spdnn
