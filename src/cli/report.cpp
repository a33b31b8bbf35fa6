#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/report/report.h>

namespace spdnn::cli {

Command report_command() {
  const auto report = [](const Arguments& arguments) {
    log_line("wrote " + write_report(Results::load(arguments.get("DIR"))).string());
  };
  return {"report",
          "Write DIR/report.html, with tables, tests and figures, for a run or a sweep",
          {"DIR"},
          {},
          "spdnn report runs/quickstart",
          report};
}

}  // namespace spdnn::cli
