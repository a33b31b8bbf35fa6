#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/model/torchscript.h>

namespace spdnn::cli {
namespace {

void export_model(const Arguments& arguments) {
  const Path out = output_path(arguments);
  Pipeline model = load_model(arguments);
  export_torchscript(model, out);
  log_line(text("wrote ", out.string(), ": it takes a batch of ",
                model.export_start().second.describe(), " and returns scores for ",
                printable(join(model.data().classes))));
  if (model.uses_test_data())
    note("the module adapts to each batch, so pass one recording day at a time");
}

}  // namespace

Command export_command() {
  return {"export",
          "Write a model as TorchScript, which torch.jit.load opens without spdnn",
          {"MODEL"},
          {{"out", "FILE.pt", "The TorchScript file", true}},
          "spdnn export runs/quickstart/folds/sim1/model.h5 --out model.pt",
          export_model};
}

}  // namespace spdnn::cli
