shoal_add_layer(report BELOW analysis)
target_compile_definitions(shoal_report PUBLIC SHOAL_VERSION="${PROJECT_VERSION}")
target_link_libraries(shoal_report PUBLIC nlohmann_json::nlohmann_json)
