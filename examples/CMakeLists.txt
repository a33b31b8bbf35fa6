# Part of spdnn's own build, and also a project of its own to copy from:
#   cmake -S examples -B build/examples -DCMAKE_PREFIX_PATH=WHERE_SPDNN_IS_INSTALLED
cmake_minimum_required(VERSION 3.22)
project(spdnn_examples LANGUAGES CXX)

if(SPDNN_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(spdnn GIT_REPOSITORY "${SPDNN_GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(spdnn)
elseif(NOT TARGET spdnn::spdnn)
  find_package(spdnn REQUIRED)
endif()

add_executable(training_loop training_loop.cpp)
add_executable(custom_loss custom_loss.cpp)
add_executable(inference inference.cpp)
target_link_libraries(training_loop PRIVATE spdnn::spdnn)
target_link_libraries(custom_loss PRIVATE spdnn::spdnn)
target_link_libraries(inference PRIVATE LibTorch::LibTorch)
target_compile_features(inference PRIVATE cxx_std_20)
