#include "host/support/tables/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <rapidjson/encodedstream.h>
#include <rapidjson/memorystream.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <regex>
#include <string_view>
#include <system_error>

#include "shoal/error.hpp"

namespace shoal {
namespace {

std::size_t most_mebibytes(TextKind kind) { return kind == TextKind::model ? 256 : 4096; }

std::string read_bytes(const std::string& path, TextKind kind) {
  const std::size_t mebibytes = most_mebibytes(kind);
  const auto failure = [&] {
    return InputError(fmt::format("{}: cannot read the file: {}", path, std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw failure();
  std::string bytes;
  std::error_code unknown;
  const auto check_size = [&](std::uintmax_t size) {
    if (size > mebibytes << 20U)
      throw InputError(fmt::format("{}: the file is too large; the limit is {} MiB", path, mebibytes));
  };
  if (const auto size = std::filesystem::file_size(path, unknown); !unknown) {
    check_size(size);
    bytes.reserve(size);
  }
  std::array<char, 1U << 14U> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    check_size(bytes.size() + size);
    bytes.append(block.data(), size);
  }
  if (std::ferror(file.get()) != 0) throw failure();
  return bytes;
}

std::string unpacked(std::string bytes, const std::string& path, TextKind kind, const ChoiceOfFile& choose) {
  if (!is_packed(bytes)) return bytes;
  std::vector<PackedFile> files = unpack(bytes, path, most_mebibytes(kind) << 20U);
  if (files.size() != 1 && !choose) {
    throw InputError(path +
                     ": the file is a compressed archive of several, as a spreadsheet is; save the table as CSV");
  }
  std::string& chosen = files.at(files.size() == 1 ? 0 : choose(files)).bytes;
  if (is_packed(chosen)) throw InputError(path + ": the compressed file is damaged, or holds another; unpack it first");
  return std::move(chosen);
}

/// The form of Unicode that the first bytes show, as RapidJSON tells it.
std::string unicode_form_of(std::string_view bytes) {
  constexpr std::array names{"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
  rapidjson::MemoryStream stream(bytes.data(), bytes.size());
  return names.at(rapidjson::AutoUTFInputStream<unsigned, rapidjson::MemoryStream>(stream).GetType());
}

/// An encoding other than Unicode that an XML declaration names, or nothing. Editors change between the forms of
/// Unicode and leave the declaration as it was.
std::optional<std::string> declared_encoding(const std::string& bytes) {
  static const std::regex declaration(R"(^<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.:-]+)["'])", std::regex::icase);
  const std::string start = bytes.substr(0, 200);
  std::smatch parts;
  return std::regex_search(start, parts, declaration) ? std::optional(parts.str(1)) : std::nullopt;
}

/// Appends as much as is valid, and returns whether that was all.
bool decode(std::string& bytes, const std::string& encoding, const std::string& path, std::string& text) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("{}: this system cannot decode {}; save the file as UTF-8", path, encoding));
  }
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  std::array<char, 1U << 14U> block{};
  for (std::size_t out_left = 0; in_left > 0 && out_left < block.size();) {
    char* out = block.data();
    out_left = block.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    text.append(block.data(), out);
  }
  iconv_close(converter);
  return in_left == 0;
}

std::string to_utf8(std::string bytes, const std::string& path, TextKind kind) {
  const std::string encoding = declared_encoding(bytes).value_or(unicode_form_of(bytes));
  std::string text;
  text.reserve(bytes.size());
  bool is_valid = decode(bytes, encoding, path, text);
  // Excel saves tables in Windows-1252 in the West. A detector that judges by the frequency of letters, such as
  // uchardet or ICU, cannot tell that from UTF-8 in a table of numbers with one accented name.
  if (!is_valid && encoding == "UTF-8" && kind == TextKind::table) {
    text.clear();
    is_valid = decode(bytes, "CP1252", path, text);
  }
  if (!is_valid || text.find('\0') != std::string::npos) {
    throw InputError(fmt::format("{}:{}: the file is not valid {} text; save it with the encoding UTF-8", path,
                                 1 + std::ranges::count(text, '\n'), encoding));
  }
  return text;
}

}  // namespace

std::string read_text_file(const std::string& path, TextKind kind, const ChoiceOfFile& choose) {
  std::string text = to_utf8(unpacked(read_bytes(path, kind), path, kind, choose), path, kind);
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::string_view rest = text;
  while (rest.starts_with(byte_order_mark)) rest.remove_prefix(byte_order_mark.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (!rest.substr(i).starts_with("\r\n")) text[kept++] = rest[i] == '\r' ? '\n' : rest[i];
  }
  text.resize(kept);
  return text;
}

}  // namespace shoal
