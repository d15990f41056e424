add_library(ants_model STATIC colony.cpp exact_check.cpp hindsight.cpp world.cpp)
shoal_unite(ants_model)
target_link_libraries(ants_model PUBLIC shoal_numerics)

add_executable(ants main.cpp)
target_link_libraries(ants PRIVATE ants_model shoal_commands CLI11::CLI11)
set_target_properties(ants PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
