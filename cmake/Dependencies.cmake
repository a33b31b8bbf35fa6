# The libraries other than LibTorch. Each minimum is the release that brought what the code uses.

# Notes a library that is missing or too old. All are reported together below.
function(spdnn_require name found version minimum)
  if(NOT found)
    list(APPEND unmet "${name} was not found")
  elseif(version AND version VERSION_LESS minimum)
    list(APPEND unmet "${name} ${version} is too old: spdnn needs ${minimum} or later")
  endif()
  set(unmet "${unmet}" PARENT_SCOPE)
endfunction()

set(unmet "")
find_package(PkgConfig REQUIRED)
find_package(hwy 1.0 QUIET)
if(NOT hwy_FOUND)
  pkg_check_modules(old_hwy QUIET libhwy)  # Releases before 1.0 have no CMake package.
  set(hwy_advice "\nFor Highway, that is:
  git clone --depth 1 --branch 1.2.0 https://github.com/google/highway
  cmake -S highway -B highway/build -DBUILD_TESTING=OFF -DHWY_ENABLE_EXAMPLES=OFF
  cmake --build highway/build && cmake --install highway/build --prefix ~/.local
  export CMAKE_PREFIX_PATH=~/.local")
  if(old_hwy_FOUND AND old_hwy_VERSION VERSION_LESS 1.0)
    spdnn_require(Highway TRUE "${old_hwy_VERSION}" 1.0)
  else()
    spdnn_require("Highway 1.0 or later" FALSE "" "")
  endif()
endif()
find_package(Eigen3 QUIET NO_MODULE)
spdnn_require(Eigen "${Eigen3_FOUND}" "${Eigen3_VERSION}" 3.4)
find_package(HDF5 QUIET COMPONENTS C)
spdnn_require(HDF5 "${HDF5_FOUND}" "${HDF5_VERSION}" 1.10.3)
find_package(yaml-cpp QUIET)
spdnn_require(yaml-cpp "${yaml-cpp_FOUND}" "${yaml-cpp_VERSION}" 0.6)
find_package(nlohmann_json QUIET)
spdnn_require(nlohmann-json "${nlohmann_json_FOUND}" "${nlohmann_json_VERSION}" 3.9)
find_package(cxxopts QUIET)
spdnn_require(cxxopts "${cxxopts_FOUND}" "${cxxopts_VERSION}" 3.0)
pkg_check_modules(libzip QUIET IMPORTED_TARGET libzip)
spdnn_require(libzip "${libzip_FOUND}" "${libzip_VERSION}" 1.0)
pkg_check_modules(matio QUIET IMPORTED_TARGET matio)
spdnn_require(matio "${matio_FOUND}" "${matio_VERSION}" 1.5.19)
find_package(ZLIB QUIET)
spdnn_require(zlib "${ZLIB_FOUND}" "" "")
pkg_check_modules(pugixml QUIET IMPORTED_TARGET pugixml)
spdnn_require(pugixml "${pugixml_FOUND}" "${pugixml_VERSION}" 1.8)
find_package(CURL QUIET)
spdnn_require(libcurl "${CURL_FOUND}" "${CURL_VERSION_STRING}" 7.66)
find_package(OpenSSL QUIET COMPONENTS Crypto)
spdnn_require(OpenSSL "${OpenSSL_FOUND}" "" "")
find_path(LIBSVM_INCLUDE_DIR svm.h PATH_SUFFIXES libsvm)
find_library(LIBSVM_LIBRARY svm)
if(NOT LIBSVM_INCLUDE_DIR OR NOT LIBSVM_LIBRARY)
  spdnn_require(LIBSVM FALSE "" "")
endif()
pkg_check_modules(protobuf QUIET IMPORTED_TARGET protobuf-lite)
find_program(PROTOC protoc)
spdnn_require("Protocol Buffers" "${protobuf_FOUND}" "${protobuf_VERSION}" 3.12)
spdnn_require("protoc, the compiler of Protocol Buffers," "${PROTOC}" "" "")
find_file(ONNX_SCHEMA onnx.proto PATH_SUFFIXES onnx)
spdnn_require("ONNX's schema onnx.proto" "${ONNX_SCHEMA}" "" "")
if(unmet)
  list(JOIN unmet "\n  " unmet)
  message(FATAL_ERROR "  ${unmet}\nInstall each from your distribution or from source, add its "
    "prefix to CMAKE_PREFIX_PATH, and run this again. A wheel needs none of them; see "
    "docs/install.md.${hwy_advice}")
endif()

add_library(LIBSVM::svm UNKNOWN IMPORTED)
set_target_properties(LIBSVM::svm PROPERTIES IMPORTED_LOCATION "${LIBSVM_LIBRARY}"
                      INTERFACE_INCLUDE_DIRECTORIES "${LIBSVM_INCLUDE_DIR}")
if(TARGET yaml-cpp::yaml-cpp)
  set(yaml_target yaml-cpp::yaml-cpp)
else()
  set(yaml_target yaml-cpp)
endif()
set(SPDNN_PRIVATE_LIBRARIES hwy::hwy Eigen3::Eigen HDF5::HDF5 ${yaml_target}
    nlohmann_json::nlohmann_json PkgConfig::libzip PkgConfig::matio PkgConfig::pugixml ZLIB::ZLIB
    CURL::libcurl OpenSSL::Crypto LIBSVM::svm ${CMAKE_DL_LIBS})

if(SPDNN_WITH_MPI)
  pkg_check_modules(mpi QUIET IMPORTED_TARGET ompi-c)
endif()
