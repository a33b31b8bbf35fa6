#include <spdnn/common/text.h>
#include <spdnn/report/internal/html.h>

namespace spdnn::report {

std::string escape(const std::string& raw) {
  std::string safe;
  for (const char letter : raw) {
    const bool special = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
    safe += special ? text("&#", int{letter}, ";") : std::string(1, letter);
  }
  return safe;
}

std::string element(const std::string& tag, const std::string& content,
                    const std::string& attributes) {
  return text("<", tag, attributes.empty() ? "" : " ", attributes, ">", content, "</", tag, ">\n");
}

std::string paragraph(const std::string& raw) {
  return element("p", escape(raw));
}

std::string table(const std::vector<std::vector<std::string>>& rows, const std::string& id) {
  std::string lines;
  for (const auto& row : rows) {
    std::string cells;
    for (const std::string& cell : row) cells += element(lines.empty() ? "th" : "td", escape(cell));
    lines += element("tr", cells);
  }
  return element("table", lines, text("id='", id, "'"));
}

std::string figure(const std::string& content, const std::string& caption) {
  return element("figure", content + element("figcaption", escape(caption)));
}

std::string page(const std::string& title, const std::string& body) {
  constexpr const char* kStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1180px; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccd3dc; margin-top: 1.6em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2em .8em; text-align: left; border-bottom: 1px solid #e3e7ec }
figure { display: inline-block; vertical-align: top; margin: .5em 1em .5em 0; width: min-content }
figcaption, p { color: #525d6b; font-size: 13px }
summary { font-weight: 600; cursor: pointer; padding: .3em 0 }
svg { font-size: 11px; display: block }
.confusion td { text-align: center; padding: .6em .8em }
)";
  return "<!doctype html>\n<meta charset='utf-8'>\n" + element("title", escape(title)) +
         element("style", kStyle) + element("h1", escape(title)) + body;
}

}  // namespace spdnn::report
