#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn::internal {

/// Where a model's trials lie in a recording. A model that was trained on epochs has no step that
/// says so; its windows start at the event, and all its steps after the leading picks run on them.
struct Window {
  double start = 0;  ///< In seconds after the event.
  double duration = 0;
  size_t picks = 0;        ///< How many steps at the start only choose channels.
  size_t before = 0;       ///< How many steps run on the recording.
  size_t first_after = 0;  ///< The first that runs on the windows.

  /// Unset if the model was trained on matrices, or does not know its rate.
  static std::optional<Window> find(const Pipeline& model);
  /// The same, but throws `InputError`, which says why there is none.
  static Window of(const Pipeline& model);
};

/// The channels that a live signal has, in order: those of the training recordings.
Names live_channels(const Pipeline& model);
/// The positions among those of the channels that the model reads, in its own order.
Indices used_channels(const Pipeline& model);
/// The positions among the used channels of those that must be neither flat nor saturated. They are
/// all but those that were flat in training, and those that a later `pick` leaves no trace of.
Indices watched_channels(const Pipeline& model);

}  // namespace spdnn::internal
