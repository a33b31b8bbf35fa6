#pragma once

#include <spdnn/data/internal/rejections.h>
#include <spdnn/datasets/data_source.h>
#include <spdnn/model/pipeline.h>
#include <spdnn/signal/internal/channel_health.h>

namespace spdnn::internal {

/// A group that is "1" for the trials in which a channel is railed.
inline constexpr const char* kSaturated = "saturated";

/// What files showed on their way through a preparation.
struct DataAudit {
  std::vector<ChannelHealth> parts;
  std::vector<Rejection> rejections;
  /// What the parts were measured on. Levels compare only within one such stage.
  std::string stage;

  /// Prepares one file for a pipeline that reads those `channels`. The trials get their marks and
  /// the group `kSaturated`.
  static std::pair<Trials, DataAudit> of(Trials file, const PipelineSpec& spec,
                                         const Names& channels, const Prepare& prepare);
  /// Takes in another file's, and keeps the parts in the order of their files' names.
  void add(DataAudit other);
  /// Drops the parts and the rejections that `data.select` rules out.
  void select(const std::map<std::string, Names>& wanted);

  /// The levels of the parts that those trials come from.
  UsualLevels levels_of(const Trials& trials, const Indices& rows) const;
};

/// Empty if they have no names.
const Names& channels_read_by(const Pipeline& model);

/// Warns about each fault, and about the `prepared` trials that are saturated.
void warn_about_faults(const std::vector<ChannelFault>& faults, const Trials& prepared = {});

/// The faults of a file that a model is given, but for channels that were flat in training too.
std::vector<ChannelFault> faults_for(const Pipeline& model, DataAudit audit);
/// The same for a file that does not pass through `Pipeline::prepare`.
std::vector<ChannelFault> faults_for(const Pipeline& model, const Trials& file);

/// The files at `location`, to be read as the model's training files were.
DataSource source_for(const Pipeline& model, const std::string& location, const Names& overrides);

/// As `spdnn::load_for_model`, with the rejections.
std::pair<Trials, RejectionCounts> load_with_rejections(const Pipeline& model,
                                                        const std::string& location,
                                                        const Names& overrides);

}  // namespace spdnn::internal
