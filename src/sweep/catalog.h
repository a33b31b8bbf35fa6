#pragma once

#include <spdnn/common/registry.h>

namespace spdnn {

/// Everything that a config can say, as `spdnn list` and docs/config.md show it.
struct CatalogSection {
  std::string name;
  std::vector<TypeHelp> types;
};

std::vector<CatalogSection> catalog();

std::string catalog_text(const std::vector<CatalogSection>& sections);
std::string catalog_markdown(const std::vector<CatalogSection>& sections);

}  // namespace spdnn
