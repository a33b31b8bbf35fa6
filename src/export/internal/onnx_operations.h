#pragma once

#include <spdnn/export/internal/onnx_graph.h>
#include <spdnn/runtime/internal/program.h>

/// The runtime's operations in ONNX.
namespace spdnn::internal::onnx {

/// A batch × bands × rows × columns value.
struct Batch {
  Term x;
  runtime::internal::Shape shape;
};

/// Centring and covariances take any number of columns, whatever the `shape` says. Throws
/// `runtime::Error` for an operation that does not fit, and `InputError` for one that keeps a
/// state.
Batch after_operations(Batch batch, const runtime::internal::Operations& operations);

/// The batch × scores that a program gives for its `window`.
Term program_scores(const Batch& window, const runtime::internal::Program& program);

}  // namespace spdnn::internal::onnx
