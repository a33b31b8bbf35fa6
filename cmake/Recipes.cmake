# `spdnn init` drafts from the shipped recipes, so the library holds their text.
foreach(name erp motor-imagery ssvep)
  set(recipe "${PROJECT_SOURCE_DIR}/configs/recipes/${name}.yaml")
  file(READ "${recipe}" recipe_${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${recipe}")
endforeach()
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/include/spdnn_recipes.h" @ONLY CONTENT [[
#pragma once

namespace spdnn::internal {
inline constexpr const char* kErpRecipe = R"yaml(@recipe_erp@)yaml";
inline constexpr const char* kImageryRecipe = R"yaml(@recipe_motor-imagery@)yaml";
inline constexpr const char* kSsvepRecipe = R"yaml(@recipe_ssvep@)yaml";
}  // namespace spdnn::internal
]])
