// The stand-in's operators: CUDA's rules around the CPU's arithmetic.
#include "stand_in/device.h"

#include <ATen/ATen.h>
#include <ATen/EmptyTensor.h>
#include <ATen/native/CPUFallback.h>
#include <torch/library.h>

#include <set>

namespace spdnn::stand_in {
namespace {

using at::IntArrayRef;
using at::Tensor;
using Names = std::set<std::string_view>;

/// On CUDA these read a status, a norm or the size of their result.
const Names kWaiting{"_linalg_eigh", "_linalg_svd",   "linalg_eig", "linalg_matrix_exp",
                     "nonzero",      "masked_select", "_unique2",   "unique_consecutive",
                     "unique_dim",   "equal",         "bincount"};
const Names kWithoutIntegers{"mm", "bmm", "addmm", "baddbmm", "mv", "addmv", "dot"};
const Names kIndexing{"index", "_index_put_impl_"};
/// Besides the pointwise operators, these take a CPU tensor without dimensions as a number.
const Names kTakingNumbers{"where", "masked_fill_", "fill_", "index_fill_", "_index_put_impl_"};

constexpr c10::DispatchKeySet kKeys(c10::DispatchKey::PrivateUse1);

/// One call of an operator, which is shown its tensors in turn.
class Call {
 public:
  Call(std::string_view name, bool takes_numbers)
      : name_(name), takes_numbers_(takes_numbers), waits_(kWaiting.contains(name)) {}

  void see(const Tensor& x, const std::string& argument, bool is_written = false) {
    if (!x.defined()) return;
    if (kIndexing.contains(name_) && argument == "indices") {
      waits_ = waits_ || x.is_cpu() || x.scalar_type() == at::kBool;
      if (x.is_cpu()) return;
    }
    if (x.is_cpu() && x.dim() == 0 && takes_numbers_ && !is_written) return;
    TORCH_CHECK(x.device() == device_.value_or(x.device()), "stand-in: ", name_, " has `", argument,
                "` on ", x.device(), ", and another tensor on ", device_.value_or(x.device()));
    TORCH_CHECK(!kWithoutIntegers.contains(name_) || x.is_floating_point() || x.is_complex(),
                "stand-in: CUDA has no ", name_, " for integers");
    // cuSOLVER forms each matrix's Q in a call of its own.
    if (name_ == "linalg_qr" && !device_)
      launches_ = c10::multiply_integers(x.sizes().slice(0, x.dim() - 2));
    device_ = x.device();
  }

  void launch() const {
    for (int64_t i = 0; i < launches_; ++i)
      count(device_.value_or(at::Device(kType, 0)), name_, waits_);
  }

 private:
  std::string_view name_;
  bool takes_numbers_;
  bool waits_;
  int64_t launches_ = 1;
  std::optional<at::Device> device_;
};

void any_operator(const c10::OperatorHandle& op, torch::jit::Stack* stack) {
  const std::string& full_name = op.schema().name();
  const std::string_view name = std::string_view(full_name).substr(full_name.rfind(':') + 1);
  const std::vector<c10::Argument>& arguments = op.schema().arguments();
  const std::span values = std::span(*stack).last(arguments.size());
  Call call(name, op.hasTag(at::Tag::pointwise) || kTakingNumbers.contains(name));
  for (size_t i = 0; i < values.size(); ++i) {
    TORCH_CHECK(!values[i].isGenerator(), "stand-in: ", name, " got a CPU's generator");
    const c10::AliasInfo* alias = arguments[i].alias_info();
    for (const c10::IValue& item :
         values[i].isList() ? values[i].toListRef() : c10::ArrayRef<c10::IValue>(values[i])) {
      if (item.isTensor())
        call.see(item.toTensor(), arguments[i].name(), alias != nullptr && alias->isWrite());
    }
    // Its schema does not say that it writes these, so a copy would lose the update.
    if (name == "native_batch_norm" && arguments[i].name().starts_with("running_") &&
        values[i].isTensor())
      values[i] = on_host(values[i].toTensor());
  }
  call.launch();
  const InsideOperator inside;
  at::native::cpu_fallback(op, stack);
}

Tensor empty(IntArrayRef size, std::optional<at::ScalarType> type,
             std::optional<at::Layout> /*layout*/, std::optional<at::Device> device,
             std::optional<bool> /*pinned*/, std::optional<at::MemoryFormat> format) {
  const c10::OptionalDeviceGuard guard(device);
  return at::detail::empty_generic(size, &allocator(), kKeys, c10::dtype_or_default(type), format);
}

Tensor empty_strided(IntArrayRef size, IntArrayRef stride, std::optional<at::ScalarType> type,
                     std::optional<at::Layout> /*layout*/, std::optional<at::Device> device,
                     std::optional<bool> /*pinned*/) {
  const c10::OptionalDeviceGuard guard(device);
  return at::detail::empty_strided_generic(size, stride, &allocator(), kKeys,
                                           c10::dtype_or_default(type));
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): the schema of `resize_` demands it.
const Tensor& resize_in_place(const Tensor& x, IntArrayRef size,
                              std::optional<at::MemoryFormat> /*format*/) {
  if (x.sizes() == size) return x;
  x.unsafeGetTensorImpl()->set_sizes_contiguous(size);
  const auto bytes = static_cast<size_t>((x.numel() + x.storage_offset()) * x.element_size());
  if (const c10::Storage& storage = x.storage(); bytes > storage.nbytes()) {
    const c10::DeviceGuard guard(x.device());
    c10::DataPtr grown = allocator().allocate(bytes);
    if (storage.nbytes() > 0) allocator().copy_data(grown.get(), storage.data(), storage.nbytes());
    storage.set_data_ptr_noswap(std::move(grown));
    storage.set_nbytes(bytes);
  }
  return x;
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

Tensor copy_between(const Tensor& from, const Tensor& to, bool non_blocking) {
  TORCH_CHECK(!to.is_cpu() || !non_blocking, "stand-in: the host would not wait for this copy");
  if (to.is_cpu()) {
    count(from.device(), "download", /*waits=*/true);
  } else {
    count(to.device(), from.is_cpu() ? "upload" : "copy", from.is_cpu() && !non_blocking);
  }
  on_host(to).copy_(on_host(from));
  return to;
}

Tensor copy_resized(const Tensor& from, const Tensor& to) {
  return copy_between(from, resize_in_place(to, from.sizes(), {}), /*non_blocking=*/false);
}

at::Scalar item(const Tensor& x) {
  count(x.device(), "item", /*waits=*/true);
  return on_host(x).item();
}

/// An operand of a convolution. Unless it is told not to, cuDNN keeps 10 bits of a float32's 23.
Tensor as_cudnn_reads(const Tensor& x) {
  if (x.scalar_type() != at::kFloat || !at::globalContext().allowTF32CuDNN()) return on_host(x);
  return (on_host(x).contiguous().view(at::kInt) & ~0x1fff).view(at::kFloat);
}

Tensor convolution(const Tensor& x, const Tensor& weight, const std::optional<Tensor>& bias,
                   IntArrayRef stride, IntArrayRef padding, IntArrayRef dilation, bool transposed,
                   IntArrayRef output_padding, int64_t groups) {
  Call call("convolution", /*takes_numbers=*/false);
  for (const Tensor& operand : {x, weight, bias.value_or(Tensor())}) call.see(operand, "operand");
  call.launch();
  const InsideOperator inside;
  return at::convolution(as_cudnn_reads(x), as_cudnn_reads(weight),
                         on_host(bias.value_or(Tensor())), stride, padding, dilation, transposed,
                         output_padding, groups)
      .to(x.device());
}

std::tuple<Tensor, Tensor, Tensor> convolution_backward(const Tensor& grad, const Tensor& x,
                                                        const Tensor& weight, IntArrayRef stride,
                                                        IntArrayRef padding, IntArrayRef dilation,
                                                        bool transposed, IntArrayRef output_padding,
                                                        int64_t groups,
                                                        std::array<bool, 3> wanted) {
  count(x.device(), "convolution_backward", /*waits=*/false);
  const InsideOperator inside;
  const auto [of_x, of_weight, of_bias] = at::convolution_backward(
      as_cudnn_reads(grad), as_cudnn_reads(x), as_cudnn_reads(weight), IntArrayRef{grad.size(1)},
      stride, padding, dilation, transposed, output_padding, groups, wanted);
  const auto back = [&](const Tensor& found) {
    return found.defined() ? found.to(x.device()) : found;
  };
  return {back(of_x), back(of_weight), back(of_bias)};
}

/// For operators that touch no values.
void as_on_cpu(const c10::OperatorHandle& op, torch::jit::Stack* stack) {
  op.callBoxedForDispatchKey(c10::DispatchKey::CPU, *stack);
}

/// `set_data` may swap a CPU tensor for a device's, as it may for CUDA's.
bool can_swap(const Tensor& /*x*/, const Tensor& /*other*/) {
  return true;
}

}  // namespace

TORCH_LIBRARY_IMPL(aten, PrivateUse1, library) {
  library.impl("empty.memory_format", empty)
      .impl("empty_strided", empty_strided)
      .impl("resize_", resize_in_place)
      .impl("_copy_from", copy_between)
      .impl("_copy_from_and_resize", copy_resized)
      .impl("_local_scalar_dense", item)
      .impl("convolution_overrideable", convolution)
      .impl("convolution_backward_overrideable", convolution_backward)
      .impl("_has_compatible_shallow_copy_type", can_swap);
  for (const char* name : {"as_strided", "view", "_reshape_alias", "unfold", "view_as_real",
                           "view_as_complex", "set_.source_Tensor", "set_.source_Storage",
                           "set_.source_Storage_storage_offset", "is_set_to"})
    library.impl(name, torch::CppFunction::makeFromBoxedFunction<as_on_cpu>());
}

TORCH_LIBRARY_IMPL(_, PrivateUse1, library) {
  library.fallback(torch::CppFunction::makeFromBoxedFunction<any_operator>());
}

}  // namespace spdnn::stand_in
