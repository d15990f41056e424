target_sources(shoal_host PRIVATE agreement.cpp source.cpp)
if(NOT SHOAL_HAS_CUDA)
  target_sources(shoal_host PRIVATE absent.cpp)
  return()
endif()

# NVRTC compiles the kernels when shoal runs, so their source is built into it.
file(GLOB_RECURSE kernel_files RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/kernels/*.hpp ${PROJECT_SOURCE_DIR}/kernels/*.cu)
list(FILTER kernel_files EXCLUDE REGEX "^kernels/cpu/")

add_library(shoal_gpu OBJECT
  cache.cpp
  compiler.cpp
  counting.cpp
  cusolver.cpp
  device.cpp
  devices.cpp
  driver.cpp
  run.cpp
  selftest.cpp
  libraries.cpp
  sheets.cpp
  spot_check.cpp
  stepping.cpp
  survey.cpp
  thrust_counts.cu
  trust.cpp
)
shoal_unite_folders(shoal_gpu)
shoal_embed(shoal_gpu kernel_headers ${kernel_files})
target_compile_definitions(shoal_gpu PRIVATE
  SHOAL_VERSION="${PROJECT_VERSION}"
  SHOAL_CUDA_MAJOR=${CUDAToolkit_VERSION_MAJOR}
  SHOAL_CUDA_LIBRARY_DIR="${CUDAToolkit_LIBRARY_DIR}")
target_include_directories(shoal_gpu SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(shoal_gpu PRIVATE fmt::fmt)
target_sources(shoal_host PRIVATE $<TARGET_OBJECTS:shoal_gpu>)
# Only Thrust's runtime is linked, and it too loads the driver only when it is first called.
target_link_libraries(shoal_host PRIVATE CUDA::cudart_static)
