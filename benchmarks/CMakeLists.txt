find_package(benchmark REQUIRED)

foreach(name eigh scale step)
  spdnn_add_program(spdnn_${name}_benchmark ${name}_benchmark.cpp)
  target_link_libraries(spdnn_${name}_benchmark PRIVATE benchmark::benchmark)
endforeach()
spdnn_add_program(spdnn_speed_worker speed_worker.cpp)
