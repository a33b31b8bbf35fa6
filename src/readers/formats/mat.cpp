// MATLAB files of version 5 to 7.3. A struct's fields are named "struct.field", and a cell array of
// strings or a char matrix is a vector of strings.
#include <spdnn/io/array.h>
#include <spdnn/io/hdf5_reader.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/internal/hdf5_handle.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/mat_file.h>
#include <spdnn/readers/internal/mat_hdf5.h>
#include <spdnn/readers/internal/mat_structure.h>

#include <matio.h>

namespace spdnn {
namespace {

using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

Indices mat_shape(const matvar_t& variable) {
  return {variable.dims, variable.dims + variable.rank};
}

bool is_single_struct(const matvar_t& variable) {
  return variable.class_type == MAT_C_STRUCT && c10::multiply_integers(mat_shape(variable)) == 1;
}

/// BNCI Horizon keeps runs in a cell array of structs.
bool has_runs(matvar_t& variable) {
  matvar_t* run = variable.class_type == MAT_C_CELL && variable.data != nullptr
                      ? Mat_VarGetCell(&variable, 0)
                      : nullptr;
  if (run == nullptr || run->class_type != MAT_C_STRUCT || run->data == nullptr) return false;
  const auto field = [&](const char* name) { return Mat_VarGetStructFieldByName(run, name, 0); };
  return field("X") != nullptr && field("X")->rank == 2 && field("trial") != nullptr &&
         field("y") != nullptr;
}

/// Returns the reader that version 7.3 needs beside matio.
std::unique_ptr<Hdf5Reader> checked_mat(const Path& path) {
  const std::string header = read_prefix(path, 128);
  require(header.starts_with("MATLAB"), "this is not a MATLAB file of version 5 or later");
  require(header.size() == 128, "the file is truncated; copy or save it again");
  if (!header.starts_with("MATLAB 7.3")) {
    internal::require_whole_mat(path);
    return nullptr;
  }
  auto file = std::make_unique<Hdf5Reader>(path);
  file->require_self_contained();
  return file;
}

Array mat_array(matvar_t& variable) {
  static const std::map<matio_classes, at::ScalarType> kTypes{
      {MAT_C_DOUBLE, at::kDouble}, {MAT_C_SINGLE, at::kFloat},  {MAT_C_INT8, at::kChar},
      {MAT_C_UINT8, at::kByte},    {MAT_C_INT16, at::kShort},   {MAT_C_UINT16, at::kUInt16},
      {MAT_C_INT32, at::kInt},     {MAT_C_UINT32, at::kUInt32}, {MAT_C_INT64, at::kLong},
      {MAT_C_UINT64, at::kUInt64}};
  const Indices shape = mat_shape(variable);
  const int64_t count = c10::multiply_integers(shape);
  Array flat;
  if (variable.class_type == MAT_C_CHAR) {
    flat.strings = internal::mat_strings(variable);
    flat.shape = {std::ssize(flat.strings)};
    return flat;
  }
  if (variable.class_type == MAT_C_CELL) {
    for (int i = 0; i < count; ++i) {
      const matvar_t* cell = Mat_VarGetCell(&variable, i);
      require(cell != nullptr && cell->class_type == MAT_C_CHAR,
              "only cell arrays of text are supported; use cat(3, ...)");
      flat.strings.push_back(internal::mat_strings(*cell).front());
    }
  } else {
    require(kTypes.contains(variable.class_type) && variable.isComplex == 0,
            "it is not a real array or a cell array of text; convert MATLAB strings with cellstr");
    const at::ScalarType type = kTypes.at(variable.class_type);
    require(count == 0 ||
                (variable.data != nullptr && variable.nbytes >= count * at::elementSize(type)),
            "it is damaged");
    flat.numbers =
        at::from_blob(variable.data, {count}, type)
            .to(at::isFloatingType(type) ? at::kDouble : at::kLong, false, /*copy=*/true);
  }
  return shaped_array(std::move(flat), shape, /*column_major=*/true);
}

class MatFile : public ArraySource {
 public:
  explicit MatFile(const Path& path)
      : file_bytes_(static_cast<double>(std::filesystem::file_size(path))),
        hdf5_(checked_mat(path)) {
    const auto lock = internal::lock_hdf5();
    internal::take_mat_fault();
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    require(file_ != nullptr, "the MATLAB file is damaged");
    while (const MatVariable info{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
      if (info->name == nullptr) continue;
      // Reading one field reads its whole struct.
      internal::check_mat_sizes(*info, file_bytes_);
      list(*info, info->name);
      has_runs_ = has_runs_ || (info->name == std::string_view("data") && has_runs(*info));
    }
    for (std::string name : hdf5_ ? hdf5_->names() : Names()) {
      std::ranges::replace(name, '/', '.');
      if (!name.starts_with('#') && std::ranges::count(names_, name) == 0) names_.push_back(name);
    }
  }

  Names names() const override { return names_; }
  bool holds_runs() const { return has_runs_; }

  Indices dimensions(const std::string& name) const override {
    if (shapes_.contains(name) || !hdf5_)
      return shapes_.contains(name) ? shapes_.at(name) : Indices();
    const std::string path = join(split(name, '.'), "/");
    Indices shape = hdf5_->contains(path) ? hdf5_->dimensions(path) : Indices();
    std::ranges::reverse(shape);
    return shape;
  }

  Array read(const std::string& name) const override {
    const auto lock = internal::lock_hdf5();
    const Names path = split(name, '.');
    if (loaded_ == nullptr || loaded_->name != path.front()) {
      internal::take_mat_fault();
      loaded_.reset(Mat_VarRead(file_.get(), path.front().c_str()));
      is_damaged_ = internal::take_mat_fault();
    }
    matvar_t* variable = loaded_.get();
    for (size_t i = 1; i < path.size() && variable != nullptr; ++i) {
      variable = Mat_VarGetStructFieldByName(variable, path[i].c_str(), 0);
    }
    if (hdf5_ && (variable == nullptr || variable->class_type == MAT_C_EMPTY)) {
      // matio knows no class for what other programs than MATLAB write. Its axes are reversed.
      Array array = hdf5_->read(join(path, "/"));
      std::ranges::reverse(array.shape);
      const Indices shape = array.shape;
      if (!array.is_text()) array.numbers = array.numbers.flatten();
      return shaped_array(std::move(array), shape, /*column_major=*/true);
    }
    require(variable != nullptr && !is_damaged_,
            "it is truncated or damaged; copy or save the file again");
    return mat_array(*variable);
  }

 private:
  void list(matvar_t& variable, const std::string& name) {
    if (variable.dims == nullptr || variable.rank < 1) return;
    if (!is_single_struct(variable)) {
      names_.push_back(to_utf8(name));
      if (variable.class_type != MAT_C_EMPTY) shapes_[names_.back()] = mat_shape(variable);
      return;
    }
    for (unsigned i = 0; i < Mat_VarGetNumberOfFields(&variable); ++i) {
      matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, i, 0);
      if (field != nullptr) list(*field, text(name, ".", Mat_VarGetStructFieldnames(&variable)[i]));
    }
  }

  struct Close {
    void operator()(mat_t* file) const {
      const auto lock = internal::lock_hdf5();
      Mat_Close(file);
    }
    void operator()(matvar_t* variable) const {
      const auto lock = internal::lock_hdf5();
      Mat_VarFree(variable);
    }
  };
  double file_bytes_;
  std::unique_ptr<Hdf5Reader> hdf5_;  ///< For version 7.3.
  std::unique_ptr<mat_t, Close> file_;
  mutable std::unique_ptr<matvar_t, Close> loaded_;
  mutable bool is_damaged_ = false;
  Names names_;
  std::map<std::string, Indices> shapes_;
  bool has_runs_ = false;
};

}  // namespace

std::unique_ptr<ArraySource> internal::open_mat(const Path& path) {
  return std::make_unique<MatFile>(path);
}

bool internal::holds_bnci_runs(const ArraySource& source) {
  const auto* file = dynamic_cast<const MatFile*>(&source);
  return file != nullptr && file->holds_runs();
}

internal::MatValue internal::load_mat_values(const Path& path, const Names& names) {
  const bool is_hdf5 = checked_mat(path) != nullptr;
  const auto lock = lock_hdf5();
  return is_hdf5 ? read_hdf5_mat_values(path, names) : read_mat_values(path, names);
}

FileFormat mat_format() {
  return {.name = "MATLAB",
          .extensions = {".mat"},
          .recognizes = [](std::string_view start,
                           const std::string&) { return start.starts_with("MATLAB"); },
          .open = internal::open_mat,
          .first_index = 1,
          .kind = FileKind::kMat};
}

}  // namespace spdnn
