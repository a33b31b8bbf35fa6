#include <spdnn/common/error.h>
#include <spdnn/export/internal/onnx_evaluation.h>

namespace spdnn::internal::onnx {
namespace {

using Values = std::map<std::string, Tensor>;

/// An operator's inputs and attributes.
struct Call {
  const Node& node;
  std::vector<Tensor> in;

  int64_t integer(const std::string& name, int64_t usual) const {
    return node.attributes.contains(name) ? std::get<int64_t>(node.attributes.at(name)) : usual;
  }
  const Dims& list(const std::string& name) const {
    return std::get<Dims>(node.attributes.at(name));
  }
};

Tensor reshaped(const Call& call) {
  Indices shape = to_indices(call.in[1]);
  for (int64_t i = 0; i < std::ssize(shape); ++i) {
    if (shape[i] == 0) shape[i] = call.in[0].size(i);
  }
  return call.in[0].reshape(shape);
}

Tensor gathered(const Call& call) {
  const int64_t axis = call.integer("axis", 0);
  Indices shape = call.in[0].sizes().vec();
  const at::IntArrayRef own = call.in[1].sizes();
  shape.insert(shape.erase(shape.begin() + axis), own.begin(), own.end());
  return call.in[0].index_select(axis, call.in[1].flatten()).reshape(shape);
}

Tensor summed(const Call& call) {
  const Indices axes = call.in.size() > 1 ? to_indices(call.in[1]) : index_range(call.in[0].dim());
  return call.in[0].sum(axes, call.integer("keepdims", 1) != 0);
}

const std::map<std::string, Tensor (*)(const Call&)>& plain_operators() {
  static const std::map<std::string, Tensor (*)(const Call&)> operators{
      {"Identity", [](const Call& c) { return c.in[0]; }},
      {"Add", [](const Call& c) { return c.in[0] + c.in[1]; }},
      {"Sub", [](const Call& c) { return c.in[0] - c.in[1]; }},
      {"Mul", [](const Call& c) { return c.in[0] * c.in[1]; }},
      {"Div", [](const Call& c) { return c.in[0] / c.in[1]; }},
      {"Less", [](const Call& c) { return c.in[0] < c.in[1]; }},
      {"Greater", [](const Call& c) { return c.in[0] > c.in[1]; }},
      {"Or", [](const Call& c) { return c.in[0].logical_or(c.in[1]); }},
      {"Where", [](const Call& c) { return at::where(c.in[0], c.in[1], c.in[2]); }},
      {"MatMul", [](const Call& c) { return c.in[0].matmul(c.in[1]); }},
      {"Abs", [](const Call& c) { return c.in[0].abs(); }},
      {"Sign", [](const Call& c) { return c.in[0].sign(); }},
      {"Sqrt", [](const Call& c) { return c.in[0].sqrt(); }},
      {"Log", [](const Call& c) { return c.in[0].log(); }},
      {"Exp", [](const Call& c) { return c.in[0].exp(); }},
      {"Softmax", [](const Call& c) { return c.in[0].softmax(-1); }},
      {"Shape", [](const Call& c) { return index_tensor(c.in[0].sizes().vec()); }},
      {"Cast",
       [](const Call& c) {
         return c.in[0].to(Element(c.integer("to", 0)) == Element::kDouble ? at::kDouble
                                                                           : at::kLong);
       }},
      {"Reshape", reshaped},
      {"Unsqueeze", [](const Call& c) { return c.in[0].unsqueeze(c.in[1].item<int64_t>()); }},
      {"Gather", gathered},
      {"Concat", [](const Call& c) { return at::cat(c.in, c.integer("axis", 0)); }},
      {"Transpose", [](const Call& c) { return c.in[0].permute(c.list("perm")); }},
      {"ReduceSum", summed},
      {"ReduceSumSquare", [](const Call& c) { return c.in[0].square().sum(c.list("axes"), true); }},
      {"ReduceMean", [](const Call& c) { return c.in[0].mean(c.list("axes"), true); }},
      {"ReduceMax", [](const Call& c) { return c.in[0].amax(c.list("axes"), true); }},
      {"ReduceMin", [](const Call& c) { return c.in[0].amin(c.list("axes"), true); }},
  };
  return operators;
}

std::vector<Tensor> run_graph(const Graph& graph, const std::vector<Tensor>& inputs,
                              Values& values);

std::vector<Tensor> run_loop(const Call& call, Values& values) {
  const Graph& body = *std::get<std::shared_ptr<const Graph>>(call.node.attributes.at("body"));
  std::vector<Tensor> state = call.in;
  std::vector<Tensor> collected;
  for (int64_t pass = 0; pass < call.in[0].item<int64_t>() && state[1].item<bool>(); ++pass) {
    state[0] = at::scalar_tensor(pass, at::kLong);
    const std::vector<Tensor> results = run_graph(body, state, values);
    std::copy_n(results.begin(), state.size() - 1, state.begin() + 1);
    if (results.size() == state.size()) collected.push_back(results.back());
  }
  state.erase(state.begin(), state.begin() + 2);
  if (!collected.empty()) state.push_back(at::stack(collected));
  return state;
}

std::vector<Tensor> run_node(const Call& call, Values& values) {
  if (call.node.type == "Loop") return run_loop(call, values);
  if (call.node.type != "TopK") return {plain_operators().at(call.node.type)(call)};
  const auto count = call.in[1].item<int64_t>();
  const auto [sorted, order] = call.in[0].sort(/*stable=*/true, -1, /*descending=*/true);
  return {sorted.narrow(-1, 0, count), order.narrow(-1, 0, count)};
}

/// Names are unique across a graph and its loops, so one table holds them all.
std::vector<Tensor> run_graph(const Graph& graph, const std::vector<Tensor>& inputs,
                              Values& values) {
  for (size_t i = 0; i < inputs.size(); ++i) values[graph.inputs[i].name] = inputs[i];
  for (const Node& node : graph.nodes) {
    Call call{node, {}};
    for (const std::string& name : node.inputs) call.in.push_back(values.at(name));
    const std::vector<Tensor> results = run_node(call, values);
    for (size_t i = 0; i < node.outputs.size(); ++i) values[node.outputs[i]] = results.at(i);
  }
  std::vector<Tensor> outputs;
  outputs.reserve(graph.outputs.size());
  for (const Port& port : graph.outputs) outputs.push_back(values.at(port.name));
  return outputs;
}

}  // namespace

Tensor evaluate(const Graph& graph, const Tensor& input) {
  Values values;
  for (const auto& [name, constant] : graph.constants) {
    const auto* numbers = std::get_if<std::vector<double>>(&constant.values);
    values[name] = (numbers != nullptr ? at::tensor(*numbers, at::kDouble)
                                       : index_tensor(std::get<Dims>(constant.values)))
                       .reshape(constant.shape);
  }
  return run_graph(graph, {input}, values).front();
}

}  // namespace spdnn::internal::onnx
