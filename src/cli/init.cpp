#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/draft.h>
#include <spdnn/io/yaml.h>

#include <iostream>

namespace spdnn::cli {
namespace {

void init(const Arguments& arguments) {
  const Path out = output_path(arguments);
  require(out.empty() || arguments.has("overwrite") || !std::filesystem::exists(out), out.string(),
          ": exists already; choose another --out, or pass --overwrite");
  const internal::DataSketch sketch(data_source(arguments, "DATA"));
  Setting given = Setting::map().set("data", Setting::map());
  for (const std::string& assignment : arguments.all("set")) apply_override(given, assignment);
  given.find("data")->erase("path");
  const std::string config = internal::draft_config(sketch, *given.find("data"));
  if (out.empty()) {
    std::cout << config;
    return;
  }
  write_file(out, config);
  log_line(text("wrote ", out.string(), "; check its guesses, and then run: spdnn train ",
                out.string()));
}

}  // namespace

Command init_command() {
  return {"init",
          "Draft a commented config for your data, with its guesses marked",
          {"DATA"},
          {{"out", "FILE.yaml", "The config to write; by default it is printed"},
           {"overwrite", "", "Replace that file if it exists"},
           data_flag()},
          "spdnn init data/eegbci --out own.yaml",
          init};
}

}  // namespace spdnn::cli
