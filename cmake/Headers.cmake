# Headers sit beside their sources and are included as <spdnn/...>. The build's include folder links
# to each, and to those in compat/, which forward the released paths of headers that have moved.
set(SPDNN_HEADERS "${PROJECT_BINARY_DIR}/include/spdnn")
file(REMOVE "${SPDNN_HEADERS}")  # Where it is a link to src/, from an earlier build.
file(GLOB_RECURSE stale_links "${SPDNN_HEADERS}/*")

function(spdnn_link_headers root)
  # Highway has kernels.cpp include itself.
  file(GLOB_RECURSE headers RELATIVE "${root}" CONFIGURE_DEPENDS "${root}/*.h" "${root}/kernels.cpp")
  foreach(header IN LISTS headers)
    cmake_path(GET header PARENT_PATH folder)
    file(MAKE_DIRECTORY "${SPDNN_HEADERS}/${folder}")
    file(CREATE_LINK "${root}/${header}" "${SPDNN_HEADERS}/${header}" SYMBOLIC)
    list(REMOVE_ITEM stale_links "${SPDNN_HEADERS}/${header}")
  endforeach()
  set(stale_links "${stale_links}" PARENT_SCOPE)
endfunction()
spdnn_link_headers("${PROJECT_SOURCE_DIR}/src")
spdnn_link_headers("${PROJECT_SOURCE_DIR}/compat/spdnn")

list(REMOVE_ITEM stale_links "${SPDNN_HEADERS}/version.h")
if(stale_links)
  file(REMOVE ${stale_links})
endif()
configure_file(cmake/version.h.in "${SPDNN_HEADERS}/version.h" @ONLY)
