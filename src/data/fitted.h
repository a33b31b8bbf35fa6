#pragma once

#include <spdnn/common/error.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// A base for what is fitted without gradients. All that it learns is in `state`, so saving,
/// loading and moving need no code in the derived class.
class Fitted {
 public:
  virtual ~Fitted() = default;

  const TensorMap& state() const { return state_; }
  void load_state(TensorMap state) { state_ = std::move(state); }
  void to(at::Device device) {
    for (auto& [name, tensor] : state_) tensor = tensor.to(device);
  }

 protected:
  void store(const std::string& name, const Tensor& value) { state_[name] = value.detach(); }
  bool has(const std::string& name) const { return state_.contains(name); }
  const Tensor& stored(const std::string& name) const {
    require(!state_.empty(), "call fit first");
    return entry(state_, name);
  }

 private:
  TensorMap state_;
};

}  // namespace spdnn
