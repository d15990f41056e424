// The one way in which users' text files are read.
#pragma once

#include <string>

namespace shoal {

/// A table may be larger, and in the Windows code page 1252.
enum class TextKind : bool { model, table };

/// The file as UTF-8 with "\n" line ends, whether it was saved as UTF-8, UTF-16 or UTF-32, with or without
/// a byte-order mark, with LF, CRLF or CR. Throws InputError.
std::string read_text_file(const std::string& path, TextKind kind = TextKind::model);

}  // namespace shoal
