// MATLAB files of version 5 to 7.3. A struct's fields are named "struct.field", and a cell array of
// strings or a char matrix is a vector of strings.
#include <spdnn/common/limits.h>
#include <spdnn/io/array.h>
#include <spdnn/io/format.h>
#include <spdnn/io/hdf5_reader.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/internal/hdf5_handle.h>

#include <matio.h>

namespace spdnn {
namespace {

using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// matio reports faults through a callback and carries on. Guarded by the HDF5 lock, which version
/// 7.3 needs anyway.
bool& matio_failed() {
  static bool failed = false;
  return failed;
}

/// matio fills what a truncated file lacks with zeros, so the top-level lengths are checked first.
void require_whole_mat(const Path& path, const std::string& header) {
  const bool swapped = header.substr(126, 2) == "MI";
  const uintmax_t size = std::filesystem::file_size(path);
  std::ifstream stream = open_file(path);
  uintmax_t position = 128;
  for (uint32_t length = 0; position + 8 <= size;
       position += 8 + uintmax_t{swapped ? __builtin_bswap32(length) : length}) {
    stream.seekg(static_cast<std::streamoff>(position + 4))
        .read(reinterpret_cast<char*>(&length), 4);
  }
  require(position <= size, "the file is truncated; copy or save it again");
}

Indices mat_shape(const matvar_t& variable) {
  return {variable.dims, variable.dims + variable.rank};
}

bool is_single_struct(const matvar_t& variable) {
  return variable.class_type == MAT_C_STRUCT && c10::multiply_integers(mat_shape(variable)) == 1;
}

/// The rows of a char matrix, which is stored by columns.
Names mat_strings(const matvar_t& variable) {
  const size_t rows = variable.dims[0];
  if (variable.data == nullptr || rows == 0) return {""};
  const std::string_view bytes(static_cast<const char*>(variable.data), variable.nbytes);
  const size_t width = std::max<size_t>(Mat_SizeOf(variable.data_type), 1);
  Names strings(std::min(rows, bytes.size()));
  for (size_t i = 0; i < bytes.size() / width; ++i)
    strings[i % rows] += bytes.substr(i * width, width);
  for (std::string& string : strings) {
    string = width == 1 ? to_utf8(string) : to_utf8(string, width == 2 ? "UTF-16LE" : "UTF-32LE");
  }
  return strings;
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
    flat.strings = mat_strings(variable);
    flat.shape = {std::ssize(flat.strings)};
    return flat;
  }
  if (variable.class_type == MAT_C_CELL) {
    for (int i = 0; i < count; ++i) {
      const matvar_t* cell = Mat_VarGetCell(&variable, i);
      require(cell != nullptr && cell->class_type == MAT_C_CHAR,
              "only cell arrays of text are supported; use cat(3, ...)");
      flat.strings.push_back(mat_strings(*cell).front());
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
      : file_bytes_(static_cast<double>(std::filesystem::file_size(path))) {
    const std::string header = read_prefix(path, 128);
    require(header.size() == 128, "the file is truncated; copy or save it again");
    if (header.starts_with("MATLAB 7.3")) {
      hdf5_.emplace(path).require_self_contained();
    } else {
      require_whole_mat(path, header);
    }
    const auto lock = internal::lock_hdf5();
    // The message is const only in newer releases of matio.
    Mat_LogInitFunc("spdnn", [](int level, auto* /*message*/) {
      matio_failed() = matio_failed() || level <= MATIO_LOG_LEVEL_CRITICAL;
    });
    matio_failed() = false;
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    require(file_ != nullptr, "the MATLAB file is damaged");
    while (const MatVariable info{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
      if (info->name != nullptr) list(*info, info->name, 0);
    }
    for (std::string name : hdf5_ ? hdf5_->names() : Names()) {
      std::ranges::replace(name, '/', '.');
      if (!name.starts_with('#') && std::ranges::count(names_, name) == 0) names_.push_back(name);
    }
  }

  Names names() const override { return names_; }

  Array read(const std::string& name) const override {
    const auto lock = internal::lock_hdf5();
    const Names path = split(name, '.');
    if (loaded_ == nullptr || loaded_->name != path.front()) {
      matio_failed() = false;
      loaded_.reset(Mat_VarRead(file_.get(), path.front().c_str()));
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
    require(variable != nullptr && !matio_failed(),
            "it is truncated or damaged; copy or save the file again");
    return mat_array(*variable);
  }

 private:
  /// Also checks every size, since reading one field reads its whole struct.
  void list(matvar_t& variable, const std::string& name, int depth) {
    if (variable.dims == nullptr || variable.rank < 1 || depth > kMaxConfigDepth) return;
    const auto count = static_cast<double>(checked_bytes(mat_shape(variable), 8, quote(name))) / 8;
    require(variable.class_type == MAT_C_SPARSE || count <= file_bytes_ * kMaxCompressionRatio,
            quote(name), " claims more values than the file holds");
    if (!is_single_struct(variable)) {
      names_.push_back(to_utf8(name));
      return;
    }
    for (unsigned i = 0; i < Mat_VarGetNumberOfFields(&variable); ++i) {
      matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, i, 0);
      if (field != nullptr)
        list(*field, text(name, ".", Mat_VarGetStructFieldnames(&variable)[i]), depth + 1);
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
  std::optional<Hdf5Reader> hdf5_;  ///< For version 7.3.
  std::unique_ptr<mat_t, Close> file_;
  mutable std::unique_ptr<matvar_t, Close> loaded_;
  Names names_;
};

std::unique_ptr<ArraySource> open_mat(const Path& path) {
  return std::make_unique<MatFile>(path);
}

}  // namespace

FileFormat mat_format() {
  return {.name = "MATLAB",
          .extensions = {".mat"},
          .recognizes = [](std::string_view start,
                           const std::string&) { return start.starts_with("MATLAB"); },
          .open = open_mat,
          .first_index = 1,
          .kind = FileKind::kMat};
}

}  // namespace spdnn
