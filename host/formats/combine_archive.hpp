// Finds the model in a COMBINE archive (.omex), or in any other archive of files.
#pragma once

#include <span>
#include <string>

#include "host/support/tables/unpacking.hpp"

namespace shoal {

/// The only model among the files, or else the one that the manifest calls the master. Throws InputError.
std::size_t model_among(std::span<const PackedFile> files, const std::string& path);

}  // namespace shoal
