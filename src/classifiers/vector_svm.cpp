#include <spdnn/classifiers/vector_svm.h>

namespace spdnn {
namespace {

Tensor kernel_between(const Tensor& rows, const Tensor& columns, const Tensor& variance) {
  const Tensor squares =
      rows.square().sum(1, true) + columns.square().sum(1) - 2 * rows.mm(columns.t());
  return gaussian_kernel(squares.clamp_min(0) / variance, 1);
}

}  // namespace

void VectorSvm::learn(const Labelled& training) {
  const Tensor x = training.x.to(at::kCPU, at::kDouble);
  const bool linear = kernel_ == SvmKernel::kLinear;
  const Tensor variance = options_.sigma
                              ? x.new_full({}, std::pow(*options_.sigma, 2))
                              : (x.var(/*unbiased=*/false) * x.size(1) / 2).clamp_min(1e-300);
  const Tensor kernel = linear ? x.mm(x.t()) : kernel_between(x, x, variance);
  const double c = choose_c(kernel, training, options_);
  const auto [coefficients, bias] =
      solve_svm(kernel, training.labels, training.classes(), c, training.weights);
  const auto keep = [&](const char* name, const Tensor& value) {
    store(name, value.to(training.x.options()));
  };
  keep("c", x.new_full({}, c));
  keep("bias", bias);
  keep("coefficients", linear ? x.t().mm(coefficients) : coefficients);
  if (linear) return;
  keep("trials", x.clone());
  keep("variance", variance);
}

Tensor VectorSvm::scores(const Tensor& x) const {
  const SvmSolution solution{stored("coefficients"), stored("bias")};
  return solution
      .votes(kernel_ == SvmKernel::kLinear
                 ? x
                 : kernel_between(x, stored("trials"), stored("variance")))
      .to(at::kDouble)
      .softmax(1);
}

void VectorSvm::lower(Lowering& program) const {
  if (kernel_ != SvmKernel::kLinear) program.refuse();
  program.linear(stored("coefficients"), stored("bias"));
  // k classes have k (k − 1) / 2 pairs.
  program.votes(std::llround(std::floor(std::sqrt(2 * stored("bias").size(0)))) + 1);
  program.softmax();
}

ClassifierFactory configure_linear_svm(Fields& fields) {
  SvmOptions options{.c = {1}};
  options.bind_c(fields);
  return [=] { return std::make_unique<VectorSvm>(SvmKernel::kLinear, options); };
}

ClassifierFactory configure_rbf_svm(Fields& fields) {
  SvmOptions options{.c = {1}};
  fields.option("sigma", options.sigma,
                "Width of the kernel; auto is scikit-learn's gamma=\"scale\"", kPositive);
  options.bind_c(fields);
  return [=] { return std::make_unique<VectorSvm>(SvmKernel::kGaussian, options); };
}

}  // namespace spdnn
