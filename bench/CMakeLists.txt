add_executable(gpu_kernels gpu_kernels.cpp)
target_include_directories(gpu_kernels SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(gpu_kernels PRIVATE shoal_host)
