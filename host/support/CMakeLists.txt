shoal_add_layer(support BELOW kernels)
target_include_directories(shoal_support SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR} ${ARCHIVE_INCLUDE_DIR})
target_link_libraries(shoal_support PUBLIC fmt::fmt Threads::Threads PRIVATE Iconv::Iconv ${CMAKE_DL_LIBS})
set_source_files_properties(contract.cpp PROPERTIES COMPILE_DEFINITIONS SHOAL_CHECKS_CONTRACTS=$<BOOL:${SHOAL_TESTS}>)
