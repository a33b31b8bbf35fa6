#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/report/report.h>

namespace spdnn::cli {

Command report_command() {
  const auto report = [](const Arguments& arguments) {
    std::vector<Path> folders{arguments.get("DIR")};
    for (const std::string& folder : arguments.all("[DIR...]")) folders.emplace_back(folder);
    log_line("wrote " +
             write_report(folders, {arguments.get("out"), arguments.all("fold")}).string());
  };
  return {"report",
          "Write an HTML report of a run folder or a sweep, or compare several",
          {"DIR", "[DIR...]"},
          {{"out", "FILE.html",
            "The report; by default DIR/report.html, or comparison.html for several folders"},
           {"fold", "NAME",
            "Draw the embedding and the patterns of this fold, or of `all`; repeatable"}},
          "spdnn report runs/spdnet runs/mdm",
          report};
}

}  // namespace spdnn::cli
