#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn {

/// Reads a file, a glob or a folder as the model's training data was read, and prepares it. Each of
/// `overrides` changes a key of the `data` section, as in "data.select.session=2".
///
///     Pipeline model = Pipeline::load("model.h5");
///     Tensor scores = model.scores(load_for_model(model, "S002R12.edf"));
Trials load_for_model(const Pipeline& model, const std::string& location,
                      const Names& overrides = {});

}  // namespace spdnn
