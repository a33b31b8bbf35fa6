# Defines LibTorch::LibTorch, from CMAKE_PREFIX_PATH or else from LibTorch_FALLBACK.
#
# LibTorch's own TorchConfig.cmake refuses a CUDA build on a machine without the CUDA toolkit.
# spdnn compiles no CUDA code, so it needs only the headers and the libraries.
if(TARGET LibTorch::LibTorch)
  set(LibTorch_FOUND TRUE)
  return()
endif()

# `torch.utils.cmake_prefix_path` is <root>/share/cmake.
string(REPLACE ":" ";" _prefixes "$ENV{CMAKE_PREFIX_PATH}")
list(PREPEND _prefixes ${CMAKE_PREFIX_PATH})
list(TRANSFORM _prefixes REPLACE "/share/cmake(/Torch)?/?$" "")
find_path(LibTorch_DIR include/torch/csrc/api/include/torch/version.h
          PATHS ${_prefixes} ${LibTorch_FALLBACK} NO_DEFAULT_PATH)

if(LibTorch_DIR)
  file(GLOB _headers "${LibTorch_DIR}/include/torch/headeronly/version.h"
       "${LibTorch_DIR}/include/torch/csrc/api/include/torch/version.h")
  foreach(_header IN LISTS _headers)
    file(READ "${_header}" _text)
    if(_text MATCHES "TORCH_VERSION_MAJOR ([0-9]+).*#define TORCH_VERSION_MINOR ([0-9]+)")
      set(LibTorch_VERSION "${CMAKE_MATCH_1}.${CMAKE_MATCH_2}")
    endif()
  endforeach()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(LibTorch REQUIRED_VARS LibTorch_DIR VERSION_VAR LibTorch_VERSION
  REASON_FAILURE_MESSAGE "Run scripts/setup, or add your LibTorch to CMAKE_PREFIX_PATH.")
if(NOT LibTorch_FOUND)
  return()
endif()

add_library(LibTorch::LibTorch INTERFACE IMPORTED GLOBAL)
target_include_directories(LibTorch::LibTorch INTERFACE
  "${LibTorch_DIR}/include" "${LibTorch_DIR}/include/torch/csrc/api/include")
target_link_libraries(LibTorch::LibTorch INTERFACE
  "${LibTorch_DIR}/lib/libtorch_cpu.so" "${LibTorch_DIR}/lib/libc10.so")
# No symbol of the CUDA library is named in our code: it registers its kernels when it loads. A
# linker that defaults to --as-needed would drop it, and CUDA would silently be missing.
# A target with the property LibTorch_SKIP_CUDA goes without it.
if(EXISTS "${LibTorch_DIR}/lib/libtorch_cuda.so" AND NOT LibTorch_SKIP_CUDA)
  set(_cuda "-Wl,--push-state,--no-as-needed,${LibTorch_DIR}/lib/libtorch_cuda.so,--pop-state")
  target_link_libraries(LibTorch::LibTorch INTERFACE
    "$<$<NOT:$<BOOL:$<TARGET_PROPERTY:LibTorch_SKIP_CUDA>>>:${_cuda}>" "-Wl,--allow-shlib-undefined")
endif()
