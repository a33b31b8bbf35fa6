#pragma once

#include <spdnn/experiment/config.h>
#include <spdnn/model/pipeline.h>

/// How many of an experiment's trainings a GPU takes as one.
namespace spdnn::internal {

/// The model itself if it has a network, or else the members that have one.
std::vector<Pipeline*> networks_of(Pipeline& model);
/// The size of that list, but at least 1.
int64_t network_count(const PipelineSpec& spec);

/// `training.together` or, if that is unset, how many of these networks fit the memory that is set
/// aside, each with so many `trials`.
int64_t stack_size_for(const Pipeline& network, const TrainingOptions& options, int64_t trials);

/// How many folds train in one company, so that their networks fill a stack.
inline int64_t folds_in_stack(const Config& config) {
  return std::max<int64_t>(1, config.training.stack_size / network_count(config.pipeline));
}

}  // namespace spdnn::internal
