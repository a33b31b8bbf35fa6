#include <spdnn/common/text.h>
#include <spdnn/report/internal/drawing.h>
#include <spdnn/report/internal/html.h>

#include <algorithm>
#include <cmath>

namespace spdnn::report {
namespace {

constexpr size_t kLongestLabel = 34;

}  // namespace

std::string label_at(double x, double y, std::string words, const char* anchor, int degrees) {
  if (words.size() > kLongestLabel) {
    size_t cut = kLongestLabel - 1;
    while (cut > 0 && (static_cast<unsigned char>(words[cut]) & 0xC0U) == 0x80)
      --cut;  // Not inside a UTF-8 character.
    words = words.substr(0, cut) + "…";
  }
  return element("text", escape(words),
                 text("text-anchor='", anchor, "' transform='translate(", x, " ", y, ") rotate(",
                      degrees, ")'"));
}

double label_width(const std::string& words) {
  return 6.3 * static_cast<double>(std::min(words.size(), kLongestLabel));
}

std::vector<double> ticks_between(double low, double high, double least_step) {
  const double rough = (high - low) / 6;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = std::max(power * (rough <= 2 * power   ? 2
                                        : rough <= 5 * power ? 5
                                                             : 10),
                               least_step);
  std::vector<double> values;
  for (int i = 0; i < 7 && (std::ceil(low / step) + i) * step <= high; ++i)
    values.push_back((std::ceil(low / step) + i) * step + 0.0);
  return values;
}

}  // namespace spdnn::report
