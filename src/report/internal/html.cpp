#include <spdnn/common/text.h>
#include <spdnn/report/internal/html.h>

#include <algorithm>
#include <cctype>

namespace spdnn::report {

std::string escape(const std::string& raw) {
  std::string safe;
  for (const char letter : raw) {
    const bool special = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
    // XML allows no control characters.
    if (static_cast<unsigned char>(letter) < 32 && letter != '\n') continue;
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

std::string remark(const std::string& raw) {
  return element("p", escape(raw), "class='remark'");
}

std::string section(const std::string& title, const std::string& content) {
  return content.empty() ? "" : element("h2", escape(title)) + content;
}

std::string details(const std::string& title, const std::string& content, bool open) {
  if (content.empty()) return "";
  return element("details", element("summary", escape(title)) + content, open ? "open" : "");
}

std::string table(const std::vector<std::vector<std::string>>& rows, const std::string& id) {
  std::vector<std::string> lines(rows.size());
  for (size_t column = 0; column < rows.front().size(); ++column) {
    const auto is_empty = [&](const auto& row) { return row.at(column).empty(); };
    if (std::all_of(rows.begin() + 1, rows.end(), is_empty)) continue;
    for (size_t i = 0; i < rows.size(); ++i)
      lines[i] += element(i == 0 ? "th" : "td", escape(rows[i][column]));
  }
  if (lines.front().empty()) return "";
  for (std::string& line : lines) line = element("tr", line);
  return element("div", element("table", join(lines, ""), text("id='", id, "'")), "class='wide'");
}

std::string svg(const std::string& content, double width, double height) {
  return element("svg", content,
                 text("xmlns='http://www.w3.org/2000/svg' width='", width, "' height='", height,
                      "' viewBox='0 0 ", width, " ", height,
                      "' font-family='Helvetica, Arial, sans-serif' font-size='11'"));
}

std::string figure(const std::string& drawing, const std::string& caption) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string address = "data:image/svg+xml;charset=utf-8,";
  for (const unsigned char byte : drawing) {
    const bool plain =
        byte >= ' ' && byte < 127 &&
        std::string_view("\"%#&<>?").find(static_cast<char>(byte)) == std::string_view::npos;
    address += plain ? std::string(1, static_cast<char>(byte))
                     : std::string{'%', kDigits[byte / 16], kDigits[byte % 16]};
  }
  std::string name;
  for (const unsigned char letter : lowercase(caption.substr(0, caption.find_first_of(",:")))) {
    if (std::isalnum(letter) != 0)
      name += static_cast<char>(letter);
    else if (!name.empty() && name.back() != '-')
      name += '-';
  }
  const std::string link =
      element("a", "Save as SVG", text("download='", name, ".svg' href=\"", address, "\""));
  return element("figure", element("div", drawing, "class='wide'") +
                               element("figcaption", escape(caption) + ". " + link));
}

std::string page(const std::string& title, const std::string& body) {
  constexpr const char* kStyle = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1180px; margin: 2em auto; padding: 0 1em }
h1, p, summary { overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #ccd3dc; margin-top: 1.6em }
p { max-width: 52em }
.wide, pre { overflow-x: auto; max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .6em 0; border-block: 1.5px solid }
th, td { padding: .2em .8em; text-align: left; vertical-align: top; border-bottom: 1px solid #e3e7ec }
th { border-color: #1c2430 }

#pipelines td + td { min-width: 11em }
figure { display: inline-block; vertical-align: top; margin: .6em 1em .6em 0; max-width: 100% }
figcaption { width: 0; min-width: 100% }
figcaption, .remark { color: #525d6b; font-size: 13px }
figcaption a { white-space: nowrap }
summary { font-weight: 600; cursor: pointer; padding: .3em 0 }
details details summary { font-weight: 400 }
svg { display: block }
@media (max-width: 600px) { table { font-size: 12px } th, td { padding: .2em .35em } svg { max-width: 100%; height: auto } }
@media print { figcaption a { display: none } figure, table { break-inside: avoid } }
)";
  return "<!doctype html>\n<html lang='en'>\n<meta charset='utf-8'>\n"
         "<meta name='viewport' content='width=device-width, initial-scale=1'>\n" +
         element("title", escape(title)) + element("style", kStyle) + element("h1", escape(title)) +
         body;
}

}  // namespace spdnn::report
