#include <spdnn/cli/command.h>
#include <spdnn/sweep/catalog.h>

#include <iostream>

namespace spdnn::cli {
namespace {

/// Each section with the names in it, wrapped to the width of a terminal.
std::string list_overview(const std::vector<CatalogSection>& sections) {
  constexpr size_t kWidth = 80;
  std::string out = "A config is made of these keys and parts.\n";
  for (const CatalogSection& section : sections) {
    out += text("\n", section.name, "\n");
    std::string line = " ";
    for (const TypeHelp& type : section.types) {
      const std::string word = text(" ", type.type, &type == &section.types.back() ? "" : ",");
      if (line.size() + word.size() > kWidth) {
        out += text(line, "\n");
        line = " ";
      }
      line += word;
    }
    out += text(line, "\n");
  }
  return text(out, "\nTo see what they do, with their options and defaults:\n",
              aligned_table({{"  spdnn list config", "The keys of a config file"},
                             {"  spdnn list layers", "Every part of one section"},
                             {"  spdnn list bimap", "One part, with all its options"},
                             {"  spdnn list --all", "Everything"}}));
}

void list(const Arguments& arguments) {
  std::vector<CatalogSection> sections = catalog();
  require(!arguments.has("all") || !arguments.has("[NAME]"), "give either a name or --all");
  if (!arguments.has("[NAME]") && !arguments.has("all") && !arguments.has("markdown")) {
    std::cout << list_overview(sections);
    return;
  }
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
          "List what a config can name, or show the options of the section or part NAME",
          {"[NAME]"},
          {{"all", "", "Print every section in full, instead of an overview"},
           {"markdown", "", "Print the config reference as Markdown"}},
          "spdnn list layers",
          list};
}

}  // namespace spdnn::cli
