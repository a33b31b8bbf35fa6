#include <spdnn/cli/command.h>
#include <spdnn/sweep/catalog.h>

#include <iostream>

namespace spdnn::cli {
namespace {

void list(const Arguments& arguments) {
  std::vector<CatalogSection> sections = catalog();
  if (arguments.has("[NAME]")) {
    const std::string wanted = arguments.get("[NAME]");
    Names known;
    for (CatalogSection& section : sections) {
      known.push_back(section.name);
      for (const TypeHelp& type : section.types) known.push_back(type.type);
      if (section.name == wanted) continue;
      std::erase_if(section.types, [&](const TypeHelp& type) { return type.type != wanted; });
    }
    std::erase_if(sections, [](const CatalogSection& section) { return section.types.empty(); });
    require(!sections.empty(), "nothing is named ", quote(wanted), "; ", suggestion(wanted, known));
  }
  std::cout << (arguments.has("markdown") ? catalog_markdown(sections) : catalog_text(sections));
}

}  // namespace

Command list_command() {
  return {"list",
          "List the config keys, steps, layers, losses and more, with options and defaults",
          {"[NAME]"},
          {{"markdown", "", "Print the config reference as Markdown"}},
          "spdnn list layers",
          list};
}

}  // namespace spdnn::cli
