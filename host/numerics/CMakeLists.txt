shoal_add_layer(numerics BELOW support)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # A false alarm inside Eigen's resize, as Spectra calls it.
  set_source_files_properties(linalg/eigenpairs.cpp PROPERTIES COMPILE_OPTIONS -Wno-use-after-free)
endif()
target_include_directories(shoal_numerics SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR} ${CVODE_INCLUDE_DIR})
target_link_libraries(shoal_numerics PUBLIC Eigen3::Eigen PRIVATE ${CVODE_LIBRARIES})
