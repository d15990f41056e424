# shoal_embed(TARGET FUNCTION FILES...) builds text files into the target; see host/support/embedded.hpp.
if(NOT CMAKE_SCRIPT_MODE_FILE)
  function(shoal_embed target name)
    list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE paths)
    add_custom_command(OUTPUT ${name}.cpp
      COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${ARGN}" -DNAME=${name}
        -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
      DEPENDS ${paths} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
      VERBATIM)
    target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  endfunction()
  return()
endif()

set(entries "")
foreach(file IN LISTS FILES)
  file(READ ${ROOT}/${file} text)
  string(APPEND entries "    {\"${file}\", R\"embedded(${text})embedded\"},\n")
endforeach()
file(WRITE ${NAME}.cpp "#include \"host/support/embedded.hpp\"

std::span<const shoal::EmbeddedFile> shoal::embedded::${NAME}() {
  static constexpr EmbeddedFile files[] = {
${entries}  };
  return files;
}
")
