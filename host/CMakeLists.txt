foreach(layer support numerics model formats jobs engine methods analysis)
  add_subdirectory(${layer})
endforeach()

add_library(shoal_library SHARED $<TARGET_OBJECTS:shoal_analysis>)
target_link_libraries(shoal_library PRIVATE shoal_methods)
target_compile_features(shoal_library PUBLIC cxx_std_20)
set_target_properties(shoal_library PROPERTIES OUTPUT_NAME shoal EXPORT_NAME shoal VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
