#pragma once

#include <spdnn/common/error.h>
#include <spdnn/linalg/tensor.h>

#include <Eigen/Core>

/// Views between Eigen's matrices and tensors. Nothing is copied, so a view is valid only as long
/// as what it shows, and writing to one changes the other. Link `Eigen3::Eigen` to use this header.
///
///     Eigen::MatrixXd covariance = ...;
///     const Tensor logarithm = logm(as_tensor(covariance));
///     std::cout << as_eigen(logarithm).trace();
namespace spdnn {

/// rows × columns, for a matrix, a map, a block or a transpose of floats or doubles. Do not write
/// to the view of a constant matrix.
template <class Derived>
  requires((Derived::Flags & Eigen::DirectAccessBit) != 0)
Tensor as_tensor(const Eigen::DenseBase<Derived>& matrix) {
  using Scalar = typename Derived::Scalar;
  const Derived& values = matrix.derived();
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): a tensor has no constant form.
  return at::from_blob(const_cast<Scalar*>(values.data()), {values.rows(), values.cols()},
                       {values.rowStride(), values.colStride()},
                       c10::CppTypeToScalarType<Scalar>::value);
}

/// The view would outlive a temporary matrix.
template <class Derived>
Tensor as_tensor(const Eigen::PlainObjectBase<Derived>&& matrix) = delete;

template <class Scalar>
using EigenView = Eigen::Map<Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>,
                             Eigen::Unaligned, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

/// A matrix, or a vector as one column. Throws `InputError` unless the tensor is on the CPU and
/// holds that type. Take one matrix of a batch with `batch[i]`.
template <class Scalar = double>
EigenView<Scalar> as_eigen(const Tensor& x) {
  require((x.dim() == 1 || x.dim() == 2) && x.is_cpu() &&
              x.scalar_type() == c10::CppTypeToScalarType<Scalar>::value,
          "as_eigen needs one matrix or vector of ", c10::CppTypeToScalarType<Scalar>::value,
          " on the CPU, not ", shape_text(x.sizes()), " of ", x.scalar_type(), " on ", x.device());
  return {
      x.data_ptr<Scalar>(), x.size(0), x.dim() == 2 ? x.size(1) : 1, {x.stride(-1), x.stride(0)}};
}

}  // namespace spdnn
