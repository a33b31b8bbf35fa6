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

foreach(example custom_layer custom_loss load_model training_loop)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE spdnn::spdnn)
endforeach()

add_library(plugin MODULE plugin.cpp)
target_link_libraries(plugin PRIVATE spdnn::spdnn)
set_target_properties(plugin PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

add_executable(inference inference.cpp)
target_link_libraries(inference PRIVATE LibTorch::LibTorch)
target_compile_features(inference PRIVATE cxx_std_20)

# Only <spdnn/eigen.h> needs Eigen.
find_package(Eigen3 3.4 NO_MODULE)
if(Eigen3_FOUND)
  add_executable(geometry geometry.cpp)
  target_link_libraries(geometry PRIVATE spdnn::spdnn Eigen3::Eigen)
endif()

# In spdnn's own build, every example gets the project's warnings.
if(SPDNN_BUILD_TESTS)
  get_directory_property(examples BUILDSYSTEM_TARGETS)
  foreach(example IN LISTS examples)
    spdnn_compile_options(${example})
  endforeach()
endif()
