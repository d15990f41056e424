// Files of the source tree that are built into shoal, by cmake/embed.cmake.
#pragma once

#include <span>

namespace shoal {

struct EmbeddedFile {
  const char* path;  ///< from the root of the tree
  const char* text;
};

namespace embedded {

std::span<const EmbeddedFile> kernel_headers();  ///< only with CUDA
std::span<const EmbeddedFile> models();
std::span<const EmbeddedFile> schema();

}  // namespace embedded
}  // namespace shoal
