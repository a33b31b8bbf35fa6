#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/internal/mat_value.h>
#include <spdnn/readers/raw_recording.h>

#include <matio.h>

#include <algorithm>
#include <map>
#include <utility>

namespace spdnn::internal {
namespace {

using OwnedVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

int64_t element_count(const matvar_t& variable) {
  if (variable.dims == nullptr || variable.rank < 1) return 0;
  return checked_bytes(Indices(variable.dims, variable.dims + variable.rank), 8, "a value") / 8;
}

/// The cells of a cell array, or each field of each struct in turn. Any may be null.
std::span<matvar_t*> members_of(matvar_t& variable) {
  const bool nests = variable.class_type == MAT_C_CELL || variable.class_type == MAT_C_STRUCT;
  if (!nests || variable.data == nullptr) return {};
  return {static_cast<matvar_t**>(variable.data), variable.nbytes / sizeof(matvar_t*)};
}

void check_sizes_within(matvar_t& variable, double& budget, int depth) {
  require(depth <= kMaxConfigDepth, "its values are nested more than ", kMaxConfigDepth, " deep");
  if (variable.class_type != MAT_C_SPARSE) budget -= static_cast<double>(element_count(variable));
  require(budget >= 0, quote(variable.name != nullptr ? variable.name : "a value"),
          " claims more values than the file holds");
  for (matvar_t* member : members_of(variable)) {
    if (member != nullptr) check_sizes_within(*member, budget, depth + 1);
  }
}

std::vector<double> mat_numbers(const matvar_t& variable) {
  using Kind = SampleType::Kind;
  static const std::map<matio_classes, SampleType> kTypes{
      {MAT_C_DOUBLE, {Kind::kFloat, 8}}, {MAT_C_SINGLE, {Kind::kFloat, 4}},
      {MAT_C_INT8, {Kind::kSigned, 1}},  {MAT_C_UINT8, {Kind::kUnsigned, 1}},
      {MAT_C_INT16, {Kind::kSigned, 2}}, {MAT_C_UINT16, {Kind::kUnsigned, 2}},
      {MAT_C_INT32, {Kind::kSigned, 4}}, {MAT_C_UINT32, {Kind::kUnsigned, 4}},
      {MAT_C_INT64, {Kind::kSigned, 8}}, {MAT_C_UINT64, {Kind::kUnsigned, 8}}};
  const auto type = kTypes.find(variable.class_type);
  if (type == kTypes.end() || variable.isComplex != 0 || variable.data == nullptr) return {};
  return decode_samples({static_cast<const char*>(variable.data), variable.nbytes},
                        {type->second, 0, element_count(variable), 0, 1}, 1, 0);
}

MatValue converted(matvar_t* variable, const std::vector<std::string>& wanted) {
  if (variable == nullptr || element_count(*variable) == 0) return {};
  MatValue value{{variable->dims, variable->dims + variable->rank}, mat_numbers(*variable)};
  if (variable->class_type == MAT_C_CHAR) value.text = mat_strings(*variable).front();
  const std::span<matvar_t*> members = members_of(*variable);
  const size_t fields = Mat_VarGetNumberOfFields(variable);
  char* const* names = Mat_VarGetStructFieldnames(variable);
  for (size_t i = 0; i < members.size(); ++i) {
    if (variable->class_type == MAT_C_CELL) value.items.push_back(converted(members[i], wanted));
    if (variable->class_type == MAT_C_CELL || fields == 0 || names == nullptr) continue;
    if (i % fields == 0) value.items.emplace_back();
    const char* name = names[i % fields];
    if (name == nullptr || std::ranges::count(wanted, name) == 0) continue;
    value.items.back().field_names.emplace_back(name);
    value.items.back().items.push_back(converted(members[i], wanted));
  }
  return value;
}

}  // namespace

const MatValue& MatValue::operator[](const std::string& name) const {
  static const MatValue none;
  if (field_names.empty()) return items.empty() ? none : items.front()[name];
  const auto found = std::ranges::find(field_names, name);
  return found == field_names.end() ? none : items[found - field_names.begin()];
}

std::optional<double> MatValue::number() const {
  if (!numbers.empty()) return numbers.front();
  return items.empty() ? std::nullopt : items.front().number();
}

std::string MatValue::word() const {
  if (!items.empty()) return items.front().word();
  return numbers.empty() ? std::string(trim(text)) : number_text(numbers.front());
}

std::vector<std::string> mat_strings(const matvar_t& variable) {
  const size_t rows = variable.dims[0];
  if (variable.data == nullptr || rows == 0 || variable.nbytes == 0) return {""};
  const std::string_view bytes(static_cast<const char*>(variable.data), variable.nbytes);
  const size_t width = std::max<size_t>(Mat_SizeOf(variable.data_type), 1);
  std::vector<std::string> strings(std::min(rows, bytes.size()));
  for (size_t i = 0; i < bytes.size() / width; ++i)  // It is stored by columns.
    strings[i % rows] += bytes.substr(i * width, width);
  for (std::string& string : strings) {
    string = width == 1 ? to_utf8(string) : to_utf8(string, width == 2 ? "UTF-16LE" : "UTF-32LE");
  }
  return strings;
}

void check_mat_sizes(matvar_t& variable, double file_bytes) {
  double budget =
      std::min(file_bytes * kMaxCompressionRatio, static_cast<double>(memory_limit()) / 8);
  check_sizes_within(variable, budget, 0);
}

bool take_mat_fault() {
  static bool failed = false;
  // The message is const only in newer releases of matio.
  Mat_LogInitFunc("spdnn", [](int level, auto* /*message*/) {
    failed = failed || level <= MATIO_LOG_LEVEL_CRITICAL;
  });
  return std::exchange(failed, false);
}

MatValue read_mat_values(const Path& path, const std::vector<std::string>& names) {
  take_mat_fault();
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> file(Mat_Open(path.c_str(), MAT_ACC_RDONLY),
                                                          Mat_Close);
  require(file != nullptr, "the MATLAB file is damaged");
  MatValue root;
  while (const OwnedVariable info{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    if (info->name == nullptr || std::ranges::count(names, info->name) == 0) continue;
    check_mat_sizes(*info, static_cast<double>(std::filesystem::file_size(path)));
    if (std::ranges::count(root.field_names, info->name) == 0)
      root.field_names.emplace_back(info->name);
  }
  for (const std::string& name : root.field_names) {
    take_mat_fault();
    const OwnedVariable variable(Mat_VarRead(file.get(), name.c_str()), Mat_VarFree);
    require(variable != nullptr && !take_mat_fault(), quote(name),
            " is truncated or damaged; copy or save the file again");
    root.items.push_back(converted(variable.get(), names));
  }
  return root;
}

}  // namespace spdnn::internal
