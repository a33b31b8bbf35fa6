// Reading a config with those that it extends; config.h declares it.
#include <spdnn/datasets/locate.h>
#include <spdnn/experiment/config.h>
#include <spdnn/experiment/internal/extends.h>
#include <spdnn/io/yaml.h>

namespace spdnn {
namespace {

Setting read_extended(const Path& path, int depth);

Setting on_its_base(Setting setting, const Path& folder, int depth) {
  const Setting* base = setting.find("extends");
  if (base == nullptr) return setting;
  require(base->is_scalar(), base->place, ": extends: expected the name of a config");
  require(depth < kMaxConfigDepth, base->place,
          ": extends: the configs extend each other in a circle");
  const Path base_path = (folder / base->value).lexically_normal();
  require(std::filesystem::exists(base_path), base->place, ": extends: there is no file ",
          base_path.string());
  Setting merged = read_extended(base_path, depth + 1);
  setting.erase("extends");
  merged.merge(setting);
  merged.place = setting.place;
  return merged;
}

Setting read_extended(const Path& path, int depth) {
  Setting setting = read_yaml(path);
  require(setting.is_map(), path.string(),
          ": a config is a map with keys such as data, steps and model",
          setting.is_null() ? ", but the file is empty" : "");
  setting.place = path.string();
  if (const Setting* section = setting.find("data"); section != nullptr && section->is_scalar()) {
    setting.set("data", Setting::map().set("path", *section));
  }
  if (Setting* section = setting.find("data");
      section != nullptr && section->find("path") != nullptr) {
    std::string& location = section->find("path")->value;
    const std::string beside = (path.parent_path() / location).string();
    if (!location.empty() && !location_exists(location) && location_exists(beside))
      location = beside;
  }
  return on_its_base(std::move(setting), path.parent_path(), depth);
}

}  // namespace

Setting internal::with_base_config(Setting setting) {
  return on_its_base(std::move(setting), {}, 0);
}

Setting read_config(const Path& path, const Names& overrides, const std::string& data) {
  Setting setting = read_extended(path, 0);
  for (const std::string& assignment : overrides) apply_override(setting, assignment);
  require(setting.find("extends") == nullptr, "--set extends: write that key in the config itself");
  if (!data.empty()) setting.assign("data.path", Setting(data));
  return setting;
}

}  // namespace spdnn
