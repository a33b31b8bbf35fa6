# Third-party libraries. scripts/setup installs all of them.
find_package(LibTorch 2.7 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy 1.0 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(cxxopts REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)

if(TARGET yaml-cpp::yaml-cpp)
  set(yaml_target yaml-cpp::yaml-cpp)
else()
  set(yaml_target yaml-cpp)
endif()
set(SPDNN_PRIVATE_LIBRARIES OpenMP::OpenMP_CXX hwy::hwy HDF5::HDF5 ${yaml_target}
    nlohmann_json::nlohmann_json PkgConfig::libzip)
