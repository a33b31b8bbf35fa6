#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn::report {

struct SpatialPattern {
  std::string name;
  std::vector<double> values;  ///< One per input channel.
};

/// For each class, and each learner of a bank: the scalp pattern of the embedding's direction whose
/// power sets that class apart most. The direction's spatial filter f is read off the gradient of
/// that power with respect to a trial, so it works through any steps and layers; the pattern is C
/// f, with C the mean covariance (Haufe et al. 2014). Empty if the pipeline passes no gradient.
std::vector<SpatialPattern> spatial_patterns(Pipeline& model, const Trials& trials,
                                             const Tensor& embeddings);

}  // namespace spdnn::report
