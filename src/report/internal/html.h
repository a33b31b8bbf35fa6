#pragma once

#include <string>
#include <vector>

namespace spdnn::report {

/// Text as it must stand in HTML or SVG to stay text.
std::string escape(const std::string& raw);
/// `content` is markup.
std::string element(const std::string& tag, const std::string& content,
                    const std::string& attributes = "");
std::string paragraph(const std::string& raw);
/// A paragraph in small print, which explains a table or a figure.
std::string remark(const std::string& raw);
/// `content` under a heading, or one that folds away. Both are empty without content.
std::string section(const std::string& title, const std::string& content);
std::string details(const std::string& title, const std::string& content, bool open);
/// The first row is the header. Cells are text. Empty columns are left out, and so is an empty
/// table.
std::string table(const std::vector<std::vector<std::string>>& rows, const std::string& id);
/// A drawing that needs nothing of the page, and so can be saved.
std::string svg(const std::string& content, double width, double height);
/// With a link that saves the drawing.
std::string figure(const std::string& drawing, const std::string& caption);
std::string page(const std::string& title, const std::string& body);

}  // namespace spdnn::report
