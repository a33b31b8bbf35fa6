#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/io/files.h>
#include <spdnn/sweep/search.h>

namespace spdnn {

/// One training of a sweep.
struct SweepRun {
  std::string method;
  Assignments setting;  ///< The searched keys' values.
  int64_t seed = 0;
  /// The score that chooses among the method's settings in each fold; empty if all are reported.
  std::string select;
  Setting config;
  /// Within the sweep's folder. It depends on the config, so changed settings never meet old
  /// results.
  std::string folder;
};

/// The runs of a sweep file; docs/experiments.md describes it. `overrides` and `data` apply to all.
std::vector<SweepRun> plan_sweep(const Path& file, const Names& overrides = {},
                                 const std::string& data = "");

/// The keys of a sweep file, for `spdnn list`.
std::vector<OptionHelp> sweep_options();

}  // namespace spdnn
