// What the commands that take a model and data share.
#include <spdnn/cli/command.h>
#include <spdnn/datasets/internal/data_section.h>
#include <spdnn/experiment/run_folder.h>
#include <spdnn/linalg/runtime.h>

namespace spdnn::cli {
namespace {

namespace fs = std::filesystem;

}  // namespace

Flag data_flag() {
  return {"set", "data.KEY=VALUE", "Change how the data is read or selected; repeatable"};
}

std::vector<Flag> with_model_flags(std::vector<Flag> flags) {
  flags.push_back(data_flag());
  flags.push_back({"device", "NAME", "Device that computes: auto, cpu (default), cuda or cuda:N"});
  return flags;
}

Pipeline load_model(const Arguments& arguments) {
  const at::Device device =
      at_place("--device", [&] { return find_device(arguments.get("device", "cpu")); });
  Pipeline model = Pipeline::load(find_model(arguments.get("MODEL")));
  model.to(device);
  return model;
}

DataSource data_source(const Arguments& arguments, const std::string& operand) {
  return internal::data_source_at(arguments.get(operand), {}, arguments.all("set"));
}

Path output_path(const Arguments& arguments, const std::string& flag) {
  Path out = arguments.get(flag);
  for (const char* operand : {"MODEL", "DATA", "CONFIG", "RECORDING", "data"}) {
    std::error_code ignored;
    require(
        !fs::is_regular_file(out, ignored) || !fs::equivalent(out, arguments.get(operand), ignored),
        "--", flag, " ", out.string(), " would overwrite an input");
  }
  return out;
}

Path hdf5_output_path(const Arguments& arguments, const std::string& flag) {
  Path out = output_path(arguments, flag);
  require(out.extension() == ".h5" || out.extension() == ".hdf5", "--", flag, " ", out.string(),
          ": the file is HDF5, so name it FILE.h5");
  return out;
}

std::vector<Flag> with_config_flags(std::vector<Flag> flags) {
  flags.push_back({"data", "PATH", "A file, glob or folder that replaces the config's data.path"});
  flags.push_back({"set", "KEY=VALUE",
                   "Change a key of the config, such as model.layers.bimap.size=16; repeatable"});
  return flags;
}

}  // namespace spdnn::cli
