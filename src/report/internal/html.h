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
/// The first row is the header. Cells are text.
std::string table(const std::vector<std::vector<std::string>>& rows, const std::string& id);
std::string figure(const std::string& content, const std::string& caption);
std::string page(const std::string& title, const std::string& body);

}  // namespace spdnn::report
