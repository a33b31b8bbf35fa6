#include <spdnn/sweep/catalog.h>
#include <spdnn/sweep/plugins.h>

#include <dlfcn.h>

#include <set>

namespace spdnn {
namespace {

size_t part_count() {
  size_t count = 0;
  for (const CatalogSection& section : catalog()) count += section.types.size();
  return count;
}

}  // namespace

void load_plugin(const Path& file) {
  static std::set<const void*> loaded;
  at_place(file.string(), [&] {
    require(std::filesystem::is_regular_file(file), "no such file");
    const size_t before = part_count();
    // A bare name would be looked for among the system's libraries.
    void* library = dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW);
    if (library == nullptr)
      throw InputError("cannot be loaded; build it against this spdnn: ", dlerror());
    if (loaded.contains(library)) return;
    if (void* hook = dlsym(library, "spdnn_register")) reinterpret_cast<void (*)()>(hook)();
    require(part_count() > before,
            "registers no part; define `extern \"C\" void spdnn_register()` in it");
    loaded.insert(library);
  });
}

}  // namespace spdnn
