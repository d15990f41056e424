add_library(shoal_fuzz_targets OBJECT targets.cpp)
target_link_libraries(shoal_fuzz_targets PUBLIC shoal_analysis PRIVATE nlohmann_json::nlohmann_json Eigen3::Eigen)

if(SHOAL_SANITIZE MATCHES fuzzer)
  add_executable(shoal_fuzz fuzzer.cpp)
  target_link_libraries(shoal_fuzz PRIVATE shoal_fuzz_targets)
  target_link_options(shoal_fuzz PRIVATE -fsanitize=fuzzer)
else()
  add_library(shoal_fuzz OBJECT fuzzer.cpp) # so that the compiler's and the linter's checks see it
endif()
