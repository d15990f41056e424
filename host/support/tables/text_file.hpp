// The one way in which users' text files are read.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "host/support/tables/unpacking.hpp"

namespace shoal {

/// A table may be larger, and in the Windows code page 1252.
enum class TextKind : bool { model, table };

/// Picks the file that is meant among several in an archive, or throws InputError.
using ChoiceOfFile = std::function<std::size_t(std::span<const PackedFile>)>;

/// The file as UTF-8 with "\n" line ends, whether it was saved as UTF-8, UTF-16 or UTF-32, with or without
/// a byte-order mark, with LF, CRLF or CR. It may be compressed, or with `choose` in an archive. Throws InputError.
std::string read_text_file(const std::string& path, TextKind kind = TextKind::model, const ChoiceOfFile& choose = {});

}  // namespace shoal
