// Compiled without LibTorch's headers, which hold another release of Protocol Buffers.
#include <spdnn/common/error.h>
#include <spdnn/export/internal/onnx_file.h>
#include <spdnn/version.h>

#include <onnx.pb.h>

#include <climits>

namespace spdnn::internal::onnx {
namespace {

void write_port(const Port& port, ::onnx::ValueInfoProto& info) {
  info.set_name(port.name);
  auto& tensor = *info.mutable_type()->mutable_tensor_type();
  tensor.set_elem_type(static_cast<int32_t>(port.element));
  if (!port.shape) return;
  auto& shape = *tensor.mutable_shape();
  for (const auto& size : *port.shape) {
    auto& dimension = *shape.add_dim();
    if (const auto* fixed = std::get_if<int64_t>(&size))
      dimension.set_dim_value(*fixed);
    else
      dimension.set_dim_param(std::get<std::string>(size));
  }
}

void write_constant(const Constant& constant, ::onnx::TensorProto& tensor) {
  tensor.mutable_dims()->Add(constant.shape.begin(), constant.shape.end());
  if (const auto* numbers = std::get_if<std::vector<double>>(&constant.values)) {
    tensor.set_data_type(::onnx::TensorProto::DOUBLE);
    tensor.mutable_double_data()->Add(numbers->begin(), numbers->end());
  } else {
    const Dims& integers = std::get<Dims>(constant.values);
    tensor.set_data_type(::onnx::TensorProto::INT64);
    tensor.mutable_int64_data()->Add(integers.begin(), integers.end());
  }
}

void write_graph(const Graph& graph, ::onnx::GraphProto& proto);

void write_attribute(const Attribute& attribute, ::onnx::AttributeProto& proto) {
  if (const auto* number = std::get_if<int64_t>(&attribute)) {
    proto.set_type(::onnx::AttributeProto::INT);
    proto.set_i(*number);
  } else if (const auto* list = std::get_if<Dims>(&attribute)) {
    proto.set_type(::onnx::AttributeProto::INTS);
    proto.mutable_ints()->Add(list->begin(), list->end());
  } else {
    proto.set_type(::onnx::AttributeProto::GRAPH);
    write_graph(*std::get<std::shared_ptr<const Graph>>(attribute), *proto.mutable_g());
  }
}

void write_graph(const Graph& graph, ::onnx::GraphProto& proto) {
  proto.set_name("to_" + graph.outputs.front().name);
  for (const Port& port : graph.inputs) write_port(port, *proto.add_input());
  for (const Port& port : graph.outputs) write_port(port, *proto.add_output());
  for (const auto& [name, constant] : graph.constants) {
    ::onnx::TensorProto& tensor = *proto.add_initializer();
    tensor.set_name(name);
    write_constant(constant, tensor);
  }
  for (const Node& node : graph.nodes) {
    ::onnx::NodeProto& own = *proto.add_node();
    own.set_op_type(node.type);
    for (const std::string& name : node.inputs) own.add_input(name);
    for (const std::string& name : node.outputs) own.add_output(name);
    for (const auto& [name, attribute] : node.attributes) {
      ::onnx::AttributeProto& written = *own.add_attribute();
      written.set_name(name);
      write_attribute(attribute, written);
    }
  }
}

}  // namespace

std::string file_bytes(const Graph& graph, const std::map<std::string, std::string>& metadata) {
  ::onnx::ModelProto model;
  model.set_ir_version(7);  // That of the operator set.
  model.add_opset_import()->set_version(kOpset);
  model.set_producer_name("spdnn");
  model.set_producer_version(SPDNN_VERSION);
  for (const auto& [key, value] : metadata) {
    auto& entry = *model.add_metadata_props();
    entry.set_key(key);
    entry.set_value(value);
  }
  write_graph(graph, *model.mutable_graph());
  require(model.ByteSizeLong() < INT_MAX, "the model is larger than ONNX's limit of 2 GB");
  return model.SerializeAsString();
}

}  // namespace spdnn::internal::onnx
