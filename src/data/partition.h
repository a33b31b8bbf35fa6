#pragma once

#include <spdnn/data/trials.h>

/// Random divisions of trials. `by` is "subject", "session" or "run", whose members stay together,
/// or "trial", which keeps only the windows of one trial together and stratifies by class, or
/// "block", which does the same with each stretch of consecutive trials of one class.
namespace spdnn {

/// `parts` sets of nearly equal size, each sorted, that cover the trials.
std::vector<Indices> deal(const Trials& trials, const std::string& by, int64_t parts,
                          Random& random);

/// About `fraction` of the trials, sorted. At least one unit is held out, and each class (or else
/// one unit) remains.
Indices hold_out(const Trials& trials, const std::string& by, double fraction, Random& random);

}  // namespace spdnn
