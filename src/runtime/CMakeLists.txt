# The runtime, its C interface and its program, which need only Eigen. This folder builds alone:
#
#   cmake -S src/runtime -B build/runtime && cmake --build build/runtime
cmake_minimum_required(VERSION 3.22)
project(spdnn_runtime LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

if(NOT SPDNN_HEADERS)
  # Headers that forward to those here, since Windows lets few users make links.
  set(SPDNN_HEADERS "${PROJECT_BINARY_DIR}/headers/spdnn")
  file(GLOB_RECURSE headers RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS *.h)
  foreach(header IN LISTS headers)
    file(CONFIGURE OUTPUT "${SPDNN_HEADERS}/runtime/${header}" @ONLY
         CONTENT "#include \"@PROJECT_SOURCE_DIR@/@header@\"\n")
  endforeach()
endif()
cmake_path(GET SPDNN_HEADERS PARENT_PATH include_folder)

file(GLOB internal_sources CONFIGURE_DEPENDS internal/*.cpp)
add_library(spdnn_runtime STATIC decoder.cpp ${internal_sources})
add_library(spdnn::runtime ALIAS spdnn_runtime)
set_target_properties(spdnn_runtime PROPERTIES EXPORT_NAME runtime POSITION_INDEPENDENT_CODE ON
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_features(spdnn_runtime PUBLIC cxx_std_20)
target_include_directories(spdnn_runtime PUBLIC "$<BUILD_INTERFACE:${include_folder}>")
target_link_libraries(spdnn_runtime PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
# Products keep their blocks on the stack, so that they allocate nothing. Eigen's namespace is renamed,
# since the linker could otherwise take a user's copy of a template, built with other settings.
target_compile_definitions(spdnn_runtime PRIVATE Eigen=spdnn_runtime_eigen EIGEN_DONT_PARALLELIZE
                           EIGEN_STACK_ALLOCATION_LIMIT=524288)

add_library(spdnn_decoder SHARED c_api.cpp)
add_library(spdnn::decoder ALIAS spdnn_decoder)
set_target_properties(spdnn_decoder PROPERTIES EXPORT_NAME decoder DEFINE_SYMBOL SPDNN_BUILDS_C_API
                      CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(spdnn_decoder PUBLIC "$<BUILD_INTERFACE:${include_folder}>")
target_link_libraries(spdnn_decoder PRIVATE spdnn_runtime)
target_link_options(spdnn_decoder PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)

file(GLOB program_sources CONFIGURE_DEPENDS program/*.cpp)
add_executable(spdnn-decode ${program_sources})
set_target_properties(spdnn-decode PROPERTIES UNITY_BUILD ON)
target_link_libraries(spdnn-decode PRIVATE spdnn_runtime)

if(WIN32)
  set_target_properties(spdnn_decoder PROPERTIES PREFIX "")
  target_compile_definitions(spdnn-decode PRIVATE NOMINMAX WIN32_LEAN_AND_MEAN)
endif()
if(MINGW)
  # Windows aligns the stack to 16 bytes, and GCC may take it to have the 32 of AVX.
  target_compile_options(spdnn_runtime PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move>)
  # So that they need none of MinGW's own DLLs.
  target_link_options(spdnn_decoder PRIVATE -static)
  target_link_options(spdnn-decode PRIVATE -static)
endif()
if(COMMAND spdnn_compile_options)
  foreach(target spdnn_runtime spdnn_decoder spdnn-decode)
    spdnn_compile_options(${target})
  endforeach()
endif()
install(TARGETS spdnn-decode RUNTIME DESTINATION bin COMPONENT runtime)
if(PROJECT_IS_TOP_LEVEL)
  install(TARGETS spdnn_decoder RUNTIME DESTINATION bin LIBRARY DESTINATION lib ARCHIVE DESTINATION lib)
  install(FILES c_api.h DESTINATION include/spdnn/runtime)
endif()
