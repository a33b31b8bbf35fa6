#include <spdnn/export/internal/onnx_graph.h>

#include <cmath>
#include <utility>

namespace spdnn::internal::onnx {
namespace {

Term term_of(const Operand& operand, Builder& builder) {
  const Term* term = std::get_if<Term>(&operand.value);
  return term != nullptr ? *term : builder.number(std::get<double>(operand.value));
}

Term combined(const char* type, const Operand& a, const Operand& b) {
  Builder& builder = *std::get<Term>((a.value.index() == 0 ? a : b).value).builder;
  return builder.add(type, {term_of(a, builder), term_of(b, builder)}).front();
}

Term list_of(const Dims& values, Builder& builder) {
  return builder.integers({std::ssize(values)}, values);
}

}  // namespace

Term Term::then(const std::string& type, const std::vector<Term>& others,
                std::map<std::string, Attribute> attributes) const {
  std::vector<Term> inputs{*this};
  inputs.insert(inputs.end(), others.begin(), others.end());
  return builder->add(type, inputs, std::move(attributes)).front();
}

Term Term::reshape(const Dims& shape) const {
  return then("Reshape", {list_of(shape, *builder)});
}

Term Term::gather(int64_t axis, const Dims& indices) const {
  return then("Gather", {list_of(indices, *builder)}, {{"axis", axis}});
}

Term Term::sum(const Dims& axes) const {
  return then("ReduceSum", {list_of(axes, *builder)});
}

Term Term::reduce(const std::string& type, const Dims& axes) const {
  return then(type, {}, {{"axes", axes}});
}

Term Term::cast(Element element) const {
  return then("Cast", {}, {{"to", static_cast<int64_t>(element)}});
}

Term Term::transposed() const {
  return then("Transpose", {}, {{"perm", Dims{0, 1, 3, 2}}});
}

Term Term::at_least(double least) const {
  return where(*this < least, least, *this);
}

Term Term::at_most(double most) const {
  return where(*this > most, most, *this);
}

Term Term::undefined_if(const Term& condition) const {
  return *this + where(condition, NAN, 0.0);
}

Term Term::any() const {
  return cast(Element::kDouble).then("ReduceSum", {}, {{"keepdims", int64_t{0}}}) > 0;
}

Term operator+(const Operand& a, const Operand& b) {
  return combined("Add", a, b);
}

Term operator-(const Operand& a, const Operand& b) {
  return combined("Sub", a, b);
}

Term operator*(const Operand& a, const Operand& b) {
  return combined("Mul", a, b);
}

Term operator/(const Operand& a, const Operand& b) {
  return combined("Div", a, b);
}

Term operator<(const Operand& a, const Operand& b) {
  return combined("Less", a, b);
}

Term operator>(const Operand& a, const Operand& b) {
  return combined("Greater", a, b);
}

Term where(const Term& condition, const Operand& yes, const Operand& no) {
  return condition.then("Where",
                        {term_of(yes, *condition.builder), term_of(no, *condition.builder)});
}

Term matmul(const Term& a, const Term& b) {
  return a.then("MatMul", {b});
}

Term Builder::input(Port port) {
  return {this, current_->inputs.emplace_back(std::move(port)).name};
}

Term Builder::constant(Dims shape, std::vector<double> values) {
  Term term = fresh();
  graph_.constants[term.name] = {std::move(shape), std::move(values)};
  return term;
}

Term Builder::integers(Dims shape, Dims values) {
  Term term = fresh();
  graph_.constants[term.name] = {std::move(shape), std::move(values)};
  return term;
}

Term Builder::diagonal(int64_t n, double value) {
  std::vector<double> values(n * n);
  for (int64_t i = 0; i < n; ++i) values[i * n + i] = value;
  return constant({n, n}, std::move(values));
}

std::vector<Term> Builder::add(const std::string& type, const std::vector<Term>& inputs,
                               std::map<std::string, Attribute> attributes, size_t outputs) {
  Node node{type, {}, {}, std::move(attributes)};
  for (const Term& input : inputs) node.inputs.push_back(input.name);
  std::vector<Term> results;
  while (results.size() < outputs) node.outputs.push_back(results.emplace_back(fresh()).name);
  current_->nodes.push_back(std::move(node));
  return results;
}

std::vector<Term> Builder::loop(int64_t passes, const std::vector<Term>& start, const Body& body) {
  std::vector<Term> inputs{integers({}, {passes}), number(1) > 0};
  inputs.insert(inputs.end(), start.begin(), start.end());

  const auto inner = std::make_shared<Graph>();
  Graph* outer = std::exchange(current_, inner.get());
  const Term pass_number = input({fresh().name, Element::kInt64, Sizes()});
  const Term goes_on = input({fresh().name, Element::kBool, Sizes()});
  std::vector<Term> carried;
  while (carried.size() < start.size()) carried.push_back(input({fresh().name}));
  const Pass pass = body(pass_number, carried);
  add_output(pass.again.builder != nullptr ? pass.again : goes_on,
             {fresh().name, Element::kBool, Sizes()});
  for (const Term& value : pass.carried) add_output(value, {fresh().name});
  if (pass.collected.builder != nullptr) add_output(pass.collected, {fresh().name});
  current_ = outer;
  return add("Loop", inputs, {{"body", inner}}, inner->outputs.size() - 1);
}

void Builder::add_output(const Term& value, Port port) {
  current_->nodes.push_back({"Identity", {value.name}, {port.name}, {}});
  current_->outputs.push_back(std::move(port));
}

Graph Builder::finish(const Term& result, Port port) && {
  add_output(result, std::move(port));
  return std::move(graph_);
}

}  // namespace spdnn::internal::onnx
