#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/npy_header.h>
#include <spdnn/readers/numpy.h>

#include <zip.h>

#include <bit>

namespace spdnn {
namespace {

constexpr int64_t kLongestHeader = 70'000;

Tensor decode_numbers(std::string_view data, const NpyHeader& header, int64_t count) {
  static const std::map<std::string, at::ScalarType> kTypes{
      {"f2", at::kHalf}, {"f4", at::kFloat},  {"f8", at::kDouble}, {"b1", at::kByte},
      {"i1", at::kChar}, {"i2", at::kShort},  {"i4", at::kInt},    {"i8", at::kLong},
      {"u1", at::kByte}, {"u2", at::kUInt16}, {"u4", at::kUInt32}, {"u8", at::kUInt64}};
  const std::string name = text(header.kind, header.item_bytes);
  require(kTypes.contains(name), "the NumPy type ", quote(name),
          " is not supported; save real numbers or strings");
  const Tensor raw = at::empty({count}, kTypes.at(name));
  char* bytes = static_cast<char*>(raw.data_ptr());
  std::ranges::copy(data, bytes);
  if (header.big_endian != (std::endian::native == std::endian::big)) {
    for (int64_t i = 0; i < std::ssize(data); i += header.item_bytes) {
      std::reverse(bytes + i, bytes + i + header.item_bytes);
    }
  }
  return raw.to(header.kind == 'f' ? at::kDouble : at::kLong);
}

Names decode_strings(std::string_view data, const NpyHeader& header, int64_t count) {
  Names strings;
  for (int64_t i = 0; i < count; ++i) {
    const std::string_view item = data.substr(i * header.item_bytes, header.item_bytes);
    const std::string padded = header.kind == 'S'
                                   ? to_utf8(item)
                                   : to_utf8(item, header.big_endian ? "UTF-32BE" : "UTF-32LE");
    strings.push_back(padded.substr(0, padded.find('\0')));
  }
  return strings;
}

class NpzFile : public ArraySource {
 public:
  explicit NpzFile(const Path& path)
      : archive_(zip_open(path.c_str(), ZIP_RDONLY, nullptr), zip_discard),
        file_bytes_(std::filesystem::file_size(path)) {
    require(archive_ != nullptr, "the .npz archive is truncated or damaged; copy or save it again");
  }

  Names names() const override {
    Names found;
    for (int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
      const char* name = zip_get_name(archive_.get(), i, 0);
      if (name != nullptr && std::string_view(name).ends_with(".npy")) {
        found.emplace_back(name, std::strlen(name) - 4);
      }
    }
    return found;
  }

  Array read(const std::string& name) const override {
    const std::string member = name + ".npy";
    zip_stat_t entry{};
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
        zip_fopen(archive_.get(), member.c_str(), 0), zip_fclose);
    require(file != nullptr && zip_stat(archive_.get(), member.c_str(), 0, &entry) == 0,
            "it cannot be unpacked: ", zip_strerror(archive_.get()));
    require(entry.size / kMaxCompressionRatio <= file_bytes_, "it claims ", entry.size,
            " bytes, more than the file can hold");
    // One byte more than there is, so that the read reaches the end and verifies the checksum.
    const auto size = static_cast<int64_t>(entry.size);
    std::string bytes(checked_bytes(std::array{size + 1}, 1, "it"), '\0');
    const int64_t got = zip_fread(file.get(), bytes.data(), bytes.size());
    require(got == size && zip_fread(file.get(), bytes.data() + size, 1) == 0,
            "it is truncated or damaged; copy or save the file again");
    bytes.pop_back();
    return parse_npy(bytes);
  }

  Indices dimensions(const std::string& name) const override {
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
        zip_fopen(archive_.get(), (name + ".npy").c_str(), 0), zip_fclose);
    std::string start(kLongestHeader, '\0');
    const int64_t got = file == nullptr ? -1 : zip_fread(file.get(), start.data(), start.size());
    return got < 0 ? read(name).shape : parse_npy_header(start.substr(0, got)).shape;
  }

 private:
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive_;
  uintmax_t file_bytes_;
};

class NpyFiles : public ArraySource {
 public:
  explicit NpyFiles(const Path& path) {
    const bool is_folder = std::filesystem::is_directory(path);
    const auto pattern = npy_name_pattern(is_folder ? path / "X.npy" : path);
    if (!is_folder) files_["X"] = path;
    if (!pattern) return;
    const auto& [prefix, suffix] = *pattern;
    const Path folder = is_folder ? path : std::filesystem::absolute(path).parent_path();
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      const std::string name = entry.path().filename().string();
      const size_t fixed = prefix.size() + suffix.size();
      if (name.size() > fixed && name.starts_with(prefix) && name.ends_with(suffix)) {
        files_.emplace(name.substr(prefix.size(), name.size() - fixed), entry.path());
      }
    }
  }

  Names names() const override {
    Names found;
    for (const auto& [name, path] : files_) found.push_back(name);
    return found;
  }

  Array read(const std::string& name) const override {
    return parse_npy(read_file(files_.at(name), memory_limit()));
  }

  Indices dimensions(const std::string& name) const override {
    return parse_npy_header(read_prefix(files_.at(name), kLongestHeader)).shape;
  }

 private:
  std::map<std::string, Path> files_;
};

}  // namespace

Array parse_npy(std::string_view bytes) {
  const NpyHeader header = parse_npy_header(bytes);
  const std::string_view data = bytes.substr(header.data_offset);

  const bool is_text = header.kind == 'U' || header.kind == 'S';
  checked_bytes(header.shape, std::max<int64_t>(header.item_bytes, is_text ? 32 : 8), "it");
  const int64_t count = c10::multiply_integers(header.shape);
  const int64_t needed = count * std::max<int64_t>(header.item_bytes, 1);
  require(needed <= std::ssize(data), "it is truncated: ", shape_text(header.shape),
          " values need ", needed, " bytes, but there are ", data.size(),
          "; copy or save the file again");
  Array flat;
  if (is_text) {
    flat.strings = decode_strings(data, header, count);
  } else {
    flat.numbers = decode_numbers(data.substr(0, needed), header, count);
  }
  return shaped_array(std::move(flat), header.shape, header.column_major);
}

std::unique_ptr<ArraySource> open_npz(const Path& path) {
  return std::make_unique<NpzFile>(path);
}

std::unique_ptr<ArraySource> open_npy_files(const Path& path) {
  return std::make_unique<NpyFiles>(path);
}

std::optional<std::pair<std::string, std::string>> npy_name_pattern(const Path& path) {
  const std::string name = path.filename().string();
  const auto separates = [](char letter) {
    return letter == '_' || letter == '-' || letter == '.';
  };
  for (size_t i = name.size(); i-- > 0;) {
    if (name[i] == 'X' && (i == 0 || separates(name[i - 1])) && separates(name[i + 1])) {
      return std::pair(name.substr(0, i), name.substr(i + 1));
    }
  }
  return std::nullopt;
}

FileFormat npz_format() {
  return {.name = ".npz",
          .extensions = {".npz"},
          .recognizes =
              [](std::string_view start, const std::string&) {
                return start.starts_with("PK\3\4") || start.starts_with("PK\5\6");
              },
          .open = open_npz,
          .kind = FileKind::kNpz};
}

FileFormat npy_format() {
  return {.name = ".npy",
          .extensions = {".npy"},
          .recognizes = [](std::string_view start,
                           const std::string&) { return start.starts_with("\x93NUMPY"); },
          .open = open_npy_files,
          .kind = FileKind::kNpy};
}

}  // namespace spdnn
