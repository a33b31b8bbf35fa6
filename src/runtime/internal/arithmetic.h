#pragma once

#include <Eigen/Core>

/// The two loops that take most of a decision's time. Neither allocates.
namespace spdnn::runtime::internal {

using Matrix = Eigen::MatrixXd;

/// `result` = `left` · `right`, which must be other matrices.
void multiply(const Matrix& left, const Matrix& right, Matrix& result);
/// `result` = `left` · `right`ᵀ, where that is known to be symmetric.
void multiply_symmetric(const Matrix& left, const Matrix& right, Matrix& result);

/// Replaces the `diagonal` of a tridiagonal matrix by its eigenvalues, in no order. `below` has as
/// many entries, of which the last is spare, and is overwritten. No entry's square may overflow.
/// The eigenvectors are multiplied onto `vectors`, if given. False if it does not converge.
bool diagonalize(Eigen::VectorXd& diagonal, Eigen::VectorXd& below, Matrix* vectors);

}  // namespace spdnn::runtime::internal
