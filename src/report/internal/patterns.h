#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn::report {

struct SpatialPattern {
  std::string caption;
  std::vector<double> values;  ///< One per input channel. The largest in size is 1.
};

/// For each class, and each learner of a bank: the scalp pattern of the embedding's direction that
/// has the most power in that class beside the others, and with over two classes also of the one
/// with the least. The direction's spatial filter f is read off the gradient of that power with
/// respect to a trial, so it works through any steps and layers; the pattern is C f, with C the
/// mean covariance (Haufe et al. 2014). Empty if the pipeline passes no gradient.
std::vector<SpatialPattern> spatial_patterns(Pipeline& model, const Trials& trials);

}  // namespace spdnn::report
