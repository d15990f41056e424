# Writes OUTPUT, which defines kernel_headers() to hold the FILES under ROOT.
set(entries "")
foreach(file IN LISTS FILES)
  file(READ ${ROOT}/${file} text)
  string(APPEND entries "    {\"${file}\", R\"embedded(${text})embedded\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"host/gpu/compiler.hpp\"

std::span<const shoal::gpu::Header> shoal::gpu::kernel_headers() {
  static constexpr Header headers[] = {
${entries}  };
  return headers;
}
")
