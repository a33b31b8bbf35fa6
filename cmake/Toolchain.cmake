# Compiler settings shared by every target.
include(CheckLinkerFlag)

set(oldest_GNU 11)
set(oldest_Clang 16)
if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS "${oldest_${CMAKE_CXX_COMPILER_ID}}")
  message(FATAL_ERROR "${CMAKE_CXX_COMPILER} is version ${CMAKE_CXX_COMPILER_VERSION}, but spdnn "
    "needs GCC ${oldest_GNU} or Clang ${oldest_Clang}, or later. Install one, remove the build "
    "folder, and name the compiler, as in `CXX=g++-11 scripts/quickstart`. A wheel needs no "
    "compiler; see docs/install.md.")
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# -O3 doubles the build time and gains nothing: the hot loops are vectorised by hand.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

find_program(SPDNN_CCACHE ccache)
if(SPDNN_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let a second clone reuse the cache; the sloppiness admits precompiled headers.
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}"
      CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
      "${SPDNN_CCACHE}")
endif()
check_linker_flag(CXX -fuse-ld=mold SPDNN_HAVE_MOLD)

function(spdnn_compile_options target)
  # -fPIC everywhere, so that one precompiled header serves the library and the programs.
  target_compile_options(${target} PRIVATE -fPIC -fno-semantic-interposition -Wall -Wextra -Wshadow
    -Wno-missing-field-initializers
    # GCC 12 reports these inside std::string and std::optional when it optimises.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-stringop-overflow -Wno-maybe-uninitialized>
    # GCC 13 suspects every reference that a function with a temporary argument returns.
    $<$<AND:$<CXX_COMPILER_ID:GNU>,$<VERSION_GREATER_EQUAL:$<CXX_COMPILER_VERSION>,13>>:-Wno-dangling-reference>
    # ccache needs a precompiled header that is the same in every clone.
    "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-pch-timestamp>"
    $<$<BOOL:${SPDNN_WERROR}>:-Werror>)
endfunction()

# Each source costs seconds of LibTorch templates whatever its size, so a folder compiles as one
# unit. Names that are local to a file must therefore be unique in its folder.
function(spdnn_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    string(REGEX REPLACE "/(internal|formats)$" "" folder "${folder}")
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${folder}")
  endforeach()
endfunction()

function(spdnn_add_program target)
  add_executable(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE spdnn ${SPDNN_PRIVATE_LIBRARIES})
  if(NOT target STREQUAL "spdnn_tests")
    target_precompile_headers(${target} REUSE_FROM spdnn)
  endif()
  spdnn_compile_options(${target})
  if(SPDNN_HAVE_MOLD)
    target_link_options(${target} PRIVATE -fuse-ld=mold)
  endif()
endfunction()
