shoal_add_layer(commands BELOW report)
target_link_libraries(shoal_commands PRIVATE CLI11::CLI11)
