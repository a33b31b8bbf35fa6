// Scores an N × N identity matrix with an exported model. It needs LibTorch alone.
//
//     inference model.pt N
#include <ATen/ATen.h>
#include <torch/csrc/jit/serialization/import.h>

#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: inference MODEL.pt N");
  torch::jit::Module model = torch::jit::load(argv[1]);
  const at::Tensor batch = at::eye(std::stoi(argv[2]), at::kDouble).unsqueeze(0);
  const at::Tensor scores = model.forward({batch}).toTensor()[0];
  int64_t column = 0;
  for (const c10::IValue& name : model.attr("classes").toListRef())
    std::cout << name.toStringRef() << " " << scores[column++].item<double>() << "\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
