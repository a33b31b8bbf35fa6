#pragma once

#include <spdnn/evaluation/scores.h>
#include <spdnn/model/pipeline.h>
#include <spdnn/runtime/decoder.h>

namespace spdnn::internal {

/// How a live decoder would have done on labelled recordings.
struct Replay {
  std::vector<std::pair<std::string, int64_t>> counts;
  Scores scores;
  Names looks_into_future;  ///< The steps that do, so that no live decoder can do as well.
};

/// A command may follow its cue `within` so many seconds; by default, as long as a window holds
/// some of the trial, and for the rule's dwell and smoothing times beyond that.
Replay replay(Pipeline& model, const std::string& location, const Names& overrides,
              const runtime::DecoderOptions& options, std::optional<double> within);

}  // namespace spdnn::internal
