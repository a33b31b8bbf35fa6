#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/tape.h>

#include <torch/csrc/autograd/custom_function.h>

#include <ranges>

namespace spdnn::internal {
namespace {

/// The `result` of an operation on `x` alone, whose `gradient` maps the result's to that of `x`.
template <class Gradient>
Taped derived(const Taped& x, const Tensor& result, const Gradient& gradient) {
  if (x.tape == nullptr) return Taped(result);
  return {result, *x.tape, [x, gradient](const Tensor& grad) { x.add_gradient(gradient(grad)); }};
}

/// The same for two operands. Only the gradients that are needed are computed.
template <class OfA, class OfB>
Taped derived(const Taped& a, const Taped& b, const Tensor& result, const OfA& of_a,
              const OfB& of_b) {
  if (a.tape == nullptr) return derived(b, result, of_b);
  if (b.tape == nullptr) return derived(a, result, of_a);
  return {result, *a.tape, [a, b, of_a, of_b](const Tensor& grad) {
            a.add_gradient(of_a(grad));
            b.add_gradient(of_b(grad));
          }};
}

Taped eigen_function(const Taped& x, kernels::ScalarFunction function,
                     Eigendecomposition eigen = {}) {
  if (!eigen.values.defined()) eigen = decompose(x.value);
  return derived(x, compose(eigen.vectors, map_values(eigen.values, function)),
                 [=](const Tensor& grad) { return eigen_backward(eigen, grad, function); });
}

/// Single matrices leave most lanes empty, so two sets cost the eigensolver what one does.
std::array<Eigendecomposition, 2> decompose_both(const Tensor& a, const Tensor& b) {
  const int64_t n = a.size(-1);
  const Tensor all = empty_on_cpu({matrix_count(a) + matrix_count(b), n, n}, a);
  const auto bytes = [](const Tensor& x) { return static_cast<std::byte*>(x.data_ptr()); };
  std::memcpy(bytes(all), a.contiguous().const_data_ptr(), a.nbytes());
  std::memcpy(bytes(all) + a.nbytes(), b.contiguous().const_data_ptr(), b.nbytes());
  const Eigendecomposition eigen = decompose(all);
  const auto part = [&](const Tensor& x, size_t skipped) {
    const Eigendecomposition own{empty_on_cpu(x.sizes().slice(0, x.dim() - 1), x),
                                 empty_on_cpu(x.sizes(), x)};
    std::memcpy(bytes(own.values), bytes(eigen.values.contiguous()) + skipped / n,
                own.values.nbytes());
    std::memcpy(bytes(own.vectors), bytes(eigen.vectors.contiguous()) + skipped, x.nbytes());
    return own;
  };
  return {part(a, 0), part(b, a.nbytes())};
}

struct TapeRecord : torch::CustomClassHolder {
  std::deque<Taped::Entry> tape;
  std::vector<Taped> inputs;
  std::vector<Taped> results;
};

struct Replay : torch::autograd::Function<Replay> {
  static torch::autograd::variable_list forward(torch::autograd::AutogradContext* context,
                                                at::TensorList inputs, const TapedFormula* formula,
                                                bool with_gradients) {
    const auto recording = c10::make_intrusive<TapeRecord>();
    for (const Tensor& input : inputs) {
      recording->inputs.push_back(with_gradients && input.requires_grad()
                                      ? Taped(input.contiguous(), recording->tape, nullptr)
                                      : Taped(input.contiguous()));
    }
    recording->results = (*formula)(recording->inputs);
    context->set_materialize_grads(false);
    context->save_for_backward(inputs.vec());
    context->saved_data["recording"] = c10::IValue::make_capsule(recording);
    // New handles, since those that autograd returns will own the recording.
    torch::autograd::variable_list outputs;
    for (const Taped& result : recording->results) outputs.push_back(result.value.tensor_data());
    return outputs;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    context->get_saved_variables();  // Throws if an input has changed since.
    auto& recording = dynamic_cast<TapeRecord&>(*context->saved_data["recording"].toCapsule());
    auto& tape = recording.tape;
    const std::vector<Taped>& inputs = recording.inputs;
    const std::vector<Taped>& results = recording.results;
    for (size_t i = 0; i < results.size(); ++i) {
      if (grads[i].defined()) results[i].add_gradient(grads[i].contiguous());
    }
    for (Taped::Entry& entry : std::views::reverse(tape)) {
      if (entry.pass_back && entry.grad.defined())
        entry.pass_back(std::exchange(entry.grad, Tensor()));
    }
    torch::autograd::variable_list gradients(inputs.size() + 2);
    for (size_t i = 0; i < inputs.size(); ++i) {
      if (inputs[i].entry != nullptr) gradients[i] = std::exchange(inputs[i].entry->grad, Tensor());
    }
    return gradients;
  }
};

}  // namespace

Taped::Taped(Tensor result, std::deque<Entry>& on, std::function<void(const Tensor&)> pass_back)
    : value(std::move(result)), tape(&on), entry(&on.emplace_back()) {
  entry->pass_back = std::move(pass_back);
}

void Taped::add_gradient(const Tensor& grad) const {
  if (entry != nullptr) entry->grad = entry->grad.defined() ? added(entry->grad, grad) : grad;
}

Taped Taped::operator[](int64_t index) const {
  return derived(*this, value[index], [index, count = value.size(0)](const Tensor& grad) {
    std::vector<Tensor> parts(count, scaled(grad, 0));
    parts[index] = grad;
    return stacked(parts);
  });
}

Taped congruence(const Taped& x, const Taped& w) {
  at::DimVector shape(x.value.sizes());
  shape.back() = w.value.size(-1);
  const Tensor products = w.tape != nullptr ? empty_on_cpu(shape, x.value) : Tensor();
  return derived(
      x, w, congruence_kernel(x.value, w.value, products),
      [w](const Tensor& grad) { return congruence_kernel(grad, transposed(w.value)); },
      [w, products](const Tensor& grad) {
        return congruence_weight_gradient(products, grad, w.value);
      });
}

Taped logm(const Taped& x) {
  return eigen_function(x, {kernels::FunctionKind::kLog, 0, kNoFloor});
}

Taped expm(const Taped& x) {
  return eigen_function(x, {kernels::FunctionKind::kExp, 0, kNoFloor});
}

Taped powm(const Taped& x, double exponent) {
  return eigen_function(x, {kernels::FunctionKind::kPower, exponent, kNoFloor});
}

std::array<Taped, 2> both_powers(const Taped& a, double p, const Taped& b, double q) {
  const auto [of_a, of_b] = decompose_both(a.value, b.value);
  return {eigen_function(a, {kernels::FunctionKind::kPower, p, kNoFloor}, of_a),
          eigen_function(b, {kernels::FunctionKind::kPower, q, kNoFloor}, of_b)};
}

Taped inverse_cholesky_factor(const Taped& x) {
  const Tensor inverse = spdnn::inverse_cholesky_factor(x.value);
  return derived(x, inverse,
                 [inverse](const Tensor& grad) { return inverse_factor_backward(inverse, grad); });
}

Taped symmetrize(const Taped& x) {
  return derived(x, spdnn::symmetrize(x.value), spdnn::symmetrize);
}

Taped transposed(const Taped& x) {
  return derived(x, transposed(x.value), [](const Tensor& grad) { return transposed(grad); });
}

Taped product(const Taped& a, const Taped& b) {
  return derived(
      a, b, product(a.value, b.value),
      [b](const Tensor& grad) { return product(grad, transposed(b.value)); },
      [a](const Tensor& grad) { return product(transposed(a.value), grad); });
}

Taped batch_mean(const Taped& x) {
  return derived(x, batch_mean(x.value), [count = x.value.size(0)](const Tensor& grad) {
    return stacked(std::vector(count, scaled(grad, 1 / static_cast<double>(count))));
  });
}

Taped stacked(const std::vector<Taped>& parts) {
  std::vector<Tensor> values;
  std::deque<Taped::Entry>* tape = nullptr;
  for (const Taped& part : parts) {
    values.push_back(part.value);
    if (part.tape != nullptr) tape = part.tape;
  }
  if (tape == nullptr) return Taped(stacked(values));
  return {stacked(values), *tape, [parts](const Tensor& grad) {
            for (int64_t i = 0; i < std::ssize(parts); ++i) parts[i].add_gradient(grad[i]);
          }};
}

bool suits_tape(at::TensorList inputs) {
  return std::ranges::all_of(inputs, [&](const Tensor& x) {
    return is_plain(x) && use_product_kernels(x) && x.dtype() == inputs.front().dtype();
  });
}

std::vector<Tensor> on_tape(at::TensorList inputs, const TapedFormula& formula) {
  return Replay::apply(inputs, &formula, c10::GradMode::is_enabled());
}

}  // namespace spdnn::internal
