#include <spdnn/common/error.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/internal/seal.h>

namespace spdnn {

void stamp_format(Hdf5Writer& file, const std::string& kind, int64_t version) {
  file.set_attribute("format", "spdnn-" + kind);
  file.set_attribute("format_version", version);
}

std::string stamped_kind(const Hdf5Reader& file) {
  const std::string format = file.read_text("format");
  if (!format.starts_with("spdnn-")) return "";
  const int64_t stored = parse_integer(file.read_text("format_version")).value_or(0);
  require(stored >= 1, "its format version is missing: the file is damaged");
  require(stored <= kFormatVersion, "it has format version ", stored,
          ", newer than this spdnn's version ", kFormatVersion, "; upgrade spdnn");
  return format.substr(6);
}

const Names& Archive::names(const std::string& name) const {
  require(texts.contains(name), "the stored value '", name, "' is missing");
  return texts.at(name);
}

const std::string& Archive::line(const std::string& name) const {
  require(names(name).size() == 1, "the stored value '", name, "' is damaged");
  return names(name).front();
}

void Archive::save(const Path& path, const std::string& kind, int64_t version) const {
  Hdf5Writer file;
  stamp_format(file, kind, version);
  for (const auto& [name, strings] : texts) file.write("text/" + name, strings);
  for (const auto& [name, tensor] : tensors) file.write("tensors/" + name, tensor);
  file.save(path);
}

Archive Archive::load(const Path& path, const std::string& kind) {
  const bool is_hdf5 = read_prefix(path, 4) == "\x89HDF";
  return at_place(path.string(), [&] {
    if (!is_hdf5) internal::require_undamaged(path);
    require(is_hdf5, "this is not an spdnn ", kind, ", which is an HDF5 file such as folds/NAME/",
            kind, ".h5 in a run folder");
    const Hdf5Reader file(path);
    const std::string found = stamped_kind(file);
    require(found == kind, "this is not an spdnn ", kind, found.empty() ? "" : " but a ", found);
    Archive archive;
    for (const std::string& name : file.names()) {
      if (name.starts_with("text/")) archive.texts[name.substr(5)] = file.read(name).strings;
      if (!name.starts_with("tensors/")) continue;
      const Array array = file.read(name);
      require(!array.is_text(), "the stored value '", name, "' is damaged");
      archive.tensors[name.substr(8)] = array.numbers;
    }
    return archive;
  });
}

}  // namespace spdnn
