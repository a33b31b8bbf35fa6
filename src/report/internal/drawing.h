#pragma once

#include <array>
#include <string>
#include <vector>

/// What all drawings share.
namespace spdnn::report {

inline constexpr std::array kPalette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b",
                                     "#56a0d3", "#6a3d9a", "#666666", "#8c510a", "#b2182b"};
inline constexpr const char* kFaint = "#8a929c";

/// A text, cut if it is long. `anchor` is "start", "middle" or "end".
std::string label_at(double x, double y, std::string words, const char* anchor, int degrees = 0);
/// About as wide as that comes out.
double label_width(const std::string& words);

/// At most seven multiples of 1, 2 or 5 times a power of ten, which are `least_step` or more apart.
std::vector<double> ticks_between(double low, double high, double least_step);

}  // namespace spdnn::report
