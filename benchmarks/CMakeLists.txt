find_package(benchmark REQUIRED)

spdnn_add_program(spdnn_eigh_benchmark eigh_benchmark.cpp)
target_link_libraries(spdnn_eigh_benchmark PRIVATE benchmark::benchmark)
