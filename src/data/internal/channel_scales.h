#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// The sizes of the channels, which differ by many orders where MEG sits beside EEG.
struct ChannelScales {
  /// [bands ×] channels: the factors that give each a typical variance of 1. A flat channel gets
  /// that of the largest, and so stays flat.
  Tensor gains;
  double spread;  ///< The largest variance over the smallest that is not flat.

  /// From matrices or signals.
  explicit ChannelScales(const Trials& trials);

  /// Whether the small channels would be lost to rounding beside the large ones.
  bool mixes_units() const { return spread > 1e10; }
  /// "the channels' variances differ by ..."
  std::string describe() const;
};

/// Multiplies the channels of matrices or signals.
Tensor with_gains(const Trials& trials, const Tensor& gains);

/// Shrinkage adds a share of the mean variance to every channel.
void warn_if_shrinkage_swamps(const Trials& trials);

}  // namespace spdnn::internal
