#pragma once

#include <spdnn/losses/zscore_rank.h>

/// The ranking loss, once the distances are known.
namespace spdnn::internal {

/// The mean over the rows of `z`, each of which has all trials' z-scores in one potato.
Tensor potato_hinges(const ZScoreRankLossOptions& options, const Tensor& z, const Tensor& positive,
                     const Tensor& negative);

/// The same with each trial as a query in its class's potato. `squares` are classes × trials.
Tensor hinges_of_queries(const ZScoreRankLossOptions& options, const Potato& potatoes,
                         const Tensor& squares, const Indices& labels);

}  // namespace spdnn::internal
