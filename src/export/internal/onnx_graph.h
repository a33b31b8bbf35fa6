#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

/// A graph of ONNX's standard operators, without LibTorch or Protocol Buffers.
namespace spdnn::internal::onnx {

inline constexpr int64_t kOpset = 13;

using Dims = std::vector<int64_t>;

/// With ONNX's own numbers.
enum class Element : uint8_t { kInt64 = 7, kBool = 9, kDouble = 11 };

struct Constant {
  Dims shape;
  std::variant<std::vector<double>, Dims> values;
};

struct Graph;
using Attribute = std::variant<int64_t, Dims, std::shared_ptr<const Graph>>;

struct Node {
  std::string type;
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  std::map<std::string, Attribute> attributes;
};

/// Numbers, or names for the sizes that are free.
using Sizes = std::vector<std::variant<int64_t, std::string>>;

struct Port {
  std::string name;
  Element element = Element::kDouble;
  std::optional<Sizes> shape;
};

struct Graph {
  std::vector<Port> inputs;
  std::vector<Node> nodes;
  std::vector<Port> outputs;
  std::map<std::string, Constant> constants;  ///< Those of its loops too.
};

class Builder;

/// A value in a graph that is being built.
struct Term {
  Builder* builder = nullptr;
  std::string name;

  /// The result of an operator on this and on the `others`.
  Term then(const std::string& type, const std::vector<Term>& others = {},
            std::map<std::string, Attribute> attributes = {}) const;
  /// A 0 keeps that size.
  Term reshape(const Dims& shape) const;
  Term gather(int64_t axis, const Dims& indices) const;
  /// These keep their axes, with the size 1.
  Term sum(const Dims& axes) const;
  Term reduce(const std::string& type, const Dims& axes) const;
  Term cast(Element element) const;
  /// Swaps the last two of four axes.
  Term transposed() const;
  /// Both keep NaN.
  Term at_least(double least) const;
  Term at_most(double most) const;
  /// NaN where the condition holds.
  Term undefined_if(const Term& condition) const;
  /// Whether any of these truth values holds.
  Term any() const;
};

/// A term, or a number that becomes one beside it.
struct Operand {
  Operand(Term term) : value(std::move(term)) {}
  Operand(double number) : value(number) {}
  std::variant<Term, double> value;
};

// These broadcast.
Term operator+(const Operand& a, const Operand& b);
Term operator-(const Operand& a, const Operand& b);
Term operator*(const Operand& a, const Operand& b);
Term operator/(const Operand& a, const Operand& b);
Term operator<(const Operand& a, const Operand& b);
Term operator>(const Operand& a, const Operand& b);
Term where(const Term& condition, const Operand& yes, const Operand& no);
Term matmul(const Term& a, const Term& b);

class Builder {
 public:
  /// What one pass of a loop gives. Without `again`, the loop makes all its passes.
  struct Pass {
    std::vector<Term> carried;
    Term again;
    Term collected;  ///< If set, the passes' values are stacked as the loop's last result.
  };
  using Body = std::function<Pass(const Term& number, const std::vector<Term>& carried)>;

  Term input(Port port);
  Term constant(Dims shape, std::vector<double> values);
  Term integers(Dims shape, Dims values);
  Term number(double value) { return constant({}, {value}); }
  /// `value` times the identity.
  Term diagonal(int64_t n, double value = 1);

  std::vector<Term> add(const std::string& type, const std::vector<Term>& inputs,
                        std::map<std::string, Attribute> attributes = {}, size_t outputs = 1);
  /// At least one pass, and at most `passes`.
  std::vector<Term> loop(int64_t passes, const std::vector<Term>& start, const Body& body);
  Graph finish(const Term& result, Port port) &&;

 private:
  Term fresh() { return {this, "v" + std::to_string(count_++)}; }
  void add_output(const Term& value, Port port);

  Graph graph_;
  Graph* current_ = &graph_;
  int64_t count_ = 0;
};

}  // namespace spdnn::internal::onnx
