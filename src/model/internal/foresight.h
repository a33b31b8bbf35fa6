#pragma once

#include <spdnn/model/internal/signal_plan.h>

namespace spdnn::internal {

/// What a model needs of the signal after a window.
struct Foresight {
  Names parts;           ///< The steps that use more of it than a decoder could wait for.
  double lookahead = 0;  ///< The seconds that the other steps wait.
  double sfreq = 0;      ///< At which the windows are cut.
};

Foresight foresight_of(const Pipeline& model, const SignalPlan& plan);

}  // namespace spdnn::internal
