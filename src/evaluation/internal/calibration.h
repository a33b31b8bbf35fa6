#pragma once

#include <spdnn/evaluation/splits.h>

namespace spdnn::internal {

/// The split `calibration`. Its test trials are the same for any number of training trials, so a
/// sweep over that number gives a curve.
Split configure_calibration(Fields& fields);

}  // namespace spdnn::internal
