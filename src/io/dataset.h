#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/io/array.h>

namespace spdnn {

enum class TrialAxis : uint8_t { kAuto, kFirst, kLast };

/// The settings that settle what a dataset file leaves open.
struct DatasetOptions {
  /// The file's own names for X, y, subject, session, run, trial, channels and sfreq.
  std::map<std::string, std::string> variables;
  TrialAxis trial_axis = TrialAxis::kAuto;
  /// By default square trials are matrices, and others are signals.
  std::optional<Space> kind;

  void bind(Fields& fields);
};

/// Reads and validates a dataset. Matrices must be finite, symmetric and positive semi-definite, up
/// to rounding. Labels may be absent.
///
///     Trials trials = read_dataset("A01.npz");
Trials read_dataset(const Path& path, const DatasetOptions& options = {});

/// Writes the HDF5 form, which `read_dataset` and h5py read.
void write_dataset(const Path& path, const Trials& trials);

}  // namespace spdnn
