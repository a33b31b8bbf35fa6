#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>

namespace spdnn {

struct IterationOptions {
  int64_t max_iterations = 200;
  /// The relative size of an update at which to stop; 0 means ε^⅔ of the dtype.
  double tolerance = 0;
};

/// The stopping rule of every iterative estimate. Calls `update`, which returns the relative size
/// of its step, until the next step, at the rate of the last two, would be within the tolerance;
/// warns, naming `what`, if they never are. An export cannot stop early, so it records a fixed
/// number of updates.
void iterate(const std::string& what, const IterationOptions& options,
             const std::function<Tensor()>& update);

/// ‖X‖_F / √n of each matrix: the root mean square of a symmetric matrix's eigenvalues.
Tensor rms_eigenvalue(const Tensor& x);

/// Barzilai-Borwein step lengths ⟨s, y⟩ / ⟨y, y⟩, where the last move s changed the gradient by y.
class SecantSteps {
 public:
  explicit SecantSteps(double longest) : longest_(longest) {}
  /// The move along each matrix of `descent`; the first is a unit step.
  Tensor along(const Tensor& descent);
  /// Forgets the last move, but not its length.
  void restart() { last_descent_ = Tensor(); }

 private:
  double longest_;
  Tensor last_descent_;
  Tensor last_move_;
  Tensor length_;
};

}  // namespace spdnn
