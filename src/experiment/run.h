#pragma once

#include <spdnn/experiment/run_folder.h>
#include <spdnn/experiment/summary.h>

namespace spdnn {

/// Trains every fold, side by side, and writes the run folder `out`.
///
///     const Experiment experiment(Config::read(read_config("configs/quickstart.yaml")));
///     double accuracy = run(experiment, "runs/quickstart").mean("accuracy");
Summary run(const Experiment& experiment, const Path& out, Existing existing = Existing::kRefuse);

/// The same on every rank of a cluster, which share the folds or the batches. The first rank gets
/// the summary.
std::optional<Summary> run_on_all_ranks(const Experiment& experiment, const Path& out,
                                        Existing existing);

}  // namespace spdnn
