#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/io/files.h>

namespace spdnn::report {

/// The embeddings and patterns of a run folder's folds, which need its data. It draws the `chosen`
/// folds, or "all"; without a choice, the first `usual` ones.
std::string fold_figures(const Path& folder, const Names& chosen, size_t usual);

}  // namespace spdnn::report
