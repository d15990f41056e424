shoal_add_layer(jobs BELOW formats EXCEPT ^mpi/)
if(NOT SHOAL_HAS_MPI)
  return()
endif()

add_library(shoal_mpi MODULE mpi/module.cpp)
target_link_libraries(shoal_mpi PRIVATE MPI::MPI_CXX)
set(name shoal-mpi-${PROJECT_VERSION})
set_target_properties(shoal_mpi PROPERTIES OUTPUT_NAME ${name} PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY ${shoal_modules}
  INSTALL_RPATH_USE_LINK_PATH ON)
target_compile_definitions(shoal_jobs PRIVATE SHOAL_MPI_MODULE="${name}.so")
